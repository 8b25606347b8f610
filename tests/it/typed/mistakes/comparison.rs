#[path = "../lab.rs"]
mod lab;

use lab::*;

fn main() {
    let _ = Speed.gt("fast");
    let _ = Subject.cohort.eq("pateint");
    let _ = Subject.subject.eq(Subject.cohort);
}
