#[path = "../lab.rs"]
mod lab;

use lab::*;

fn main() {
    let _ = Subject.cohrt.eq(Cohort::Patient);
}
