#[path = "../lab.rs"]
mod lab;

use lab::*;

fn main() {
    let _ = Subject.cohort.eq(Cohort::Pateint);
}
