//! Puts the official prebuilt DuckDB library where the linker and the loader find it.

use std::error::Error;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::{env, io};

use base64::Engine;
use sha2::{Digest, Sha512};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Must be the DuckDB release that the `duckdb` crate was made for.
const VERSION: &str = "1.5.6-r.1";

/// The SHA-512 of the npm package for each platform.
const CHECKSUMS: [(&str, &str); 6] = [
    (
        "linux-x64",
        "IXcrZJE6kEqM0Z4wwdVnGBHX/frOS33VPNAwDXQ/Q+Fs84b058Qe94chrCCIcNJlG8Y3UHIUU4eBeCQxW5mN1Q==",
    ),
    (
        "linux-arm64",
        "3jnUaDil1BrF/6vAZwVaInJ1xoBaWGHB4PDiUnzJWKCo8a8TLx9j7/gPyPl/UGRBftrYIuTihRZSfF4mWMgtWA==",
    ),
    (
        "linux-x64-musl",
        "PVzIEZqp7QN07WBgjmIH0cK2GKXR735KmL6wnghTzRnhHWrePxx3MjZB9zZHI8tB73wdF8luarBm4EgqSjGyVA==",
    ),
    (
        "linux-arm64-musl",
        "j6dcNLWnFvlQyKMtl36HyeDsOaetXFoj0dH21Q9MbLjABNuJs5ekDV6zMSEda/g5+z1Tm6r2KFOS8j3tGUCRiw==",
    ),
    (
        "darwin-arm64",
        "KFT/J/pyouuAD1jftAIfcWVRdorg+c/yVR/BJL8LJKrST+mYC4d7QSuQ+iXSYbFpHENUAeZUagXrMPtZT8Xzsg==",
    ),
    (
        "darwin-x64",
        "tVwUZNvdQoaPJhrh3q2e6jxm1MhahNHJQK/pvCyco46NX0mEuGzlw9i0n2MArgsyzccdCwScOK9ctbyr+3oMbQ==",
    ),
];

/// With any of these set, DuckDB comes from elsewhere or is not linked at all.
const OVERRIDES: [&str; 4] =
    ["DUCKDB_LIB_DIR", "DUCKDB_DOWNLOAD_LIB", "CARGO_FEATURE_BUNDLED", "DOCS_RS"];

const OTHER_WAYS: &str = "\
Install npm and try again, or get DuckDB 1.5.6 in one of these ways:
  - set DUCKDB_LIB_DIR to a folder that holds the library;
  - set DUCKDB_DOWNLOAD_LIB=1, to have the `duckdb` crate download it;
  - enable relata's `bundled` feature, to compile it (about 50 CPU minutes).";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    for name in OVERRIDES {
        println!("cargo::rerun-if-env-changed={name}");
    }
    if OVERRIDES.iter().any(|name| env::var_os(name).is_some()) {
        return;
    }
    if let Err(cause) = provide_library() {
        eprintln!("relata could not fetch the prebuilt DuckDB library: {cause}\n{OTHER_WAYS}");
        process::exit(1);
    }
}

fn provide_library() -> Result<()> {
    let (platform, checksum) = platform()?;
    let file_name = if platform.starts_with("darwin") { "libduckdb.dylib" } else { "libduckdb.so" };
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let library = out_dir.join(file_name);
    let cache = cache_dir().map(|dir| dir.join(format!("relata/duckdb-{VERSION}-{platform}")));

    match cache.as_ref().map(|dir| dir.join(file_name)).filter(|copy| copy.is_file()) {
        Some(copy) => copy_whole(&copy, &library)?,
        None => unpack(&fetch(platform, checksum, &out_dir)?, file_name, &library)?,
    }
    // Cargo puts this folder on the loader's path for whatever it runs, in dependent crates too.
    println!("cargo::rustc-link-search=native={}", out_dir.display());

    // An installed binary outlives the build folder, so it loads the cached copy.
    let lasting = cache.filter(|dir| keep(&library, &dir.join(file_name)).is_ok());
    if lasting.is_none() {
        println!("cargo::warning=no writable cache folder: binaries will need the build folder");
    }
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", lasting.unwrap_or(out_dir).display());
    Ok(())
}

fn platform() -> Result<(&'static str, &'static str)> {
    let setting = |name| env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
    let os = setting("OS").replace("macos", "darwin");
    let arch = setting("ARCH").replace("x86_64", "x64").replace("aarch64", "arm64");
    let libc = if setting("ENV") == "musl" { "-musl" } else { "" };
    let wanted = format!("{os}-{arch}{libc}");
    let known = CHECKSUMS.into_iter().find(|(platform, _)| *platform == wanted);
    Ok(known.ok_or(format!("there is none to link on {wanted}"))?)
}

fn cache_dir() -> Option<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(in_home)))
}

/// The bytes of the npm package, checked against `checksum`.
fn fetch(platform: &str, checksum: &str, out_dir: &Path) -> Result<Vec<u8>> {
    let package = format!("@duckdb/node-bindings-{platform}@{VERSION}");
    let npm = Command::new("npm")
        .args(["pack", "--ignore-scripts", "--loglevel=error", &package])
        .current_dir(out_dir)
        .output()
        .map_err(|cause| format!("cannot run npm: {cause}"))?;
    if !npm.status.success() {
        let cause = String::from_utf8_lossy(&npm.stderr);
        return Err(format!("`npm pack {package}` failed:\n{}", cause.trim()).into());
    }
    let path = out_dir.join(format!("duckdb-node-bindings-{platform}-{VERSION}.tgz"));
    let archive = fs::read(&path)?;
    fs::remove_file(path)?;
    if base64::engine::general_purpose::STANDARD.encode(Sha512::digest(&archive)) != checksum {
        return Err(format!("{package} does not have the pinned checksum").into());
    }
    Ok(archive)
}

fn unpack(archive: &[u8], file_name: &str, to: &Path) -> Result<()> {
    for entry in tar::Archive::new(flate2::read::GzDecoder::new(archive)).entries()? {
        let mut entry = entry?;
        if entry.path()?.ends_with(file_name) {
            io::copy(&mut entry, &mut File::create(to)?)?;
            return Ok(());
        }
    }
    Err(format!("the package holds no {file_name}").into())
}

fn keep(library: &Path, copy: &Path) -> io::Result<()> {
    if copy.is_file() {
        return Ok(());
    }
    copy.parent().map_or(Ok(()), fs::create_dir_all)?;
    copy_whole(library, copy)
}

/// By way of a rename, so that another build never sees half a file.
fn copy_whole(from: &Path, to: &Path) -> io::Result<()> {
    let partial = to.with_extension(format!("{}.partial", process::id()));
    fs::copy(from, &partial)?;
    fs::rename(partial, to)
}
