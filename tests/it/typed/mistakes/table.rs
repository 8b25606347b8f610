#[path = "../lab.rs"]
mod lab;

use lab::*;

fn main() {
    let _ = Speeed & "value > 1";
}
