#[path = "../lab.rs"]
mod lab;

use lab::*;

fn main() {
    let _ = Trial.where_(Speeed.gt(1.2));
}
