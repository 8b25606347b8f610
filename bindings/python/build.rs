//! Puts DuckDB's library where maturin packs it, and makes the module look for it beside itself.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let Some((library, folder)) = env::var_os("DEP_RELATA_LIBRARY").zip(env::var_os("OUT_DIR"))
    else {
        // The library is the user's own, and stays where it is.
        env::var("DEP_RELATA_RPATH").iter().for_each(|it| println!("cargo::rustc-link-arg={it}"));
        return Ok(());
    };
    let library = Path::new(&library);
    fs::copy(library, Path::new(&folder).join(library.file_name().unwrap_or_default()))?;
    let here = if library.ends_with("libduckdb.dylib") { "@loader_path" } else { "$ORIGIN" };
    println!("cargo::rustc-link-arg=-Wl,-rpath,{here}");
    Ok(())
}
