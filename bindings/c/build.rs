//! Makes the library find DuckDB where the `relata` command does, and be found beside its MEX file.

use std::env;

fn main() {
    if let Ok(rpath) = env::var("DEP_RELATA_RPATH") {
        println!("cargo::rustc-link-arg={rpath}");
    }
    // Whatever links to a library looks for it under the name that it gives itself.
    let name = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => "-install_name,@loader_path/librelata_c.dylib",
        _ => "-soname,$ORIGIN/librelata_c.so",
    };
    println!("cargo::rustc-cdylib-link-arg=-Wl,{name}");
}
