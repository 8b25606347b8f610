//! Puts the official prebuilt DuckDB library where the linker and the loader find it.

use std::error::Error;
use std::io::{Cursor, Read};
use std::path::{self, Path, PathBuf};
use std::process::{self, Command};
use std::time::Duration;
use std::{env, fs, io};

use sha2::{Digest, Sha256};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Must be the DuckDB release that the `duckdb` crate was made for.
const VERSION: &str = "1.5.6";
/// The version of the npm packages that hold that release.
const NPM_VERSION: &str = "1.5.6-r.1";

const RELEASES: &str = "https://github.com/duckdb/duckdb/releases/download";
/// The variable that names a URL to use in place of `RELEASES`.
const MIRROR: &str = "RELATA_DUCKDB_MIRROR";

struct Platform {
    /// The platform's name in the npm packages, and its name in the archives of a release.
    npm: &'static str,
    release: &'static str,
    /// The SHA-256 of the library, which is the same file in both.
    checksum: &'static str,
}

const PLATFORMS: [Platform; 6] = [
    Platform {
        npm: "linux-x64",
        release: "linux-amd64",
        checksum: "3f4962cdd266eab2b479a5b5a4a6d063d279b2954ae814ed00385d553b747633",
    },
    Platform {
        npm: "linux-arm64",
        release: "linux-arm64",
        checksum: "23686593dba4ec22c6e581bb1c843b3964e84c4bc4d0063d8b4daddd2e20e30a",
    },
    Platform {
        npm: "linux-x64-musl",
        release: "linux-amd64-musl",
        checksum: "b08c938d495995864a84ab0c5d38e1e8e6dddcc9fddbbc26c85fc09ad48ececb",
    },
    Platform {
        npm: "linux-arm64-musl",
        release: "linux-arm64-musl",
        checksum: "2b322fee1f171915e5f19182277f63b9a2f1b409bb731cb93491de6a149b2417",
    },
    Platform { npm: "darwin-arm64", release: "osx-universal", checksum: MACOS_CHECKSUM },
    Platform { npm: "darwin-x64", release: "osx-universal", checksum: MACOS_CHECKSUM },
];

const MACOS_CHECKSUM: &str = "75a519cb914ae36ca22cff0995a8a2e8c9a46990b8c0a479514f741a0d93f344";

const OTHER_WAYS: &str = "\
Try again once npm or GitHub can be reached, or get DuckDB in one of these ways:
  - set DUCKDB_LIB_DIR to a folder that holds the library;
  - set RELATA_DUCKDB_MIRROR to the URL of a copy of DuckDB's release downloads;
  - set DUCKDB_DOWNLOAD_LIB=1, to have the `duckdb` crate download it (for Windows);
  - enable relata's `bundled` feature, to compile it (about 50 CPU minutes).";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(prebuilt_duckdb)");
    for name in ["DUCKDB_LIB_DIR", "DUCKDB_DOWNLOAD_LIB", "DOCS_RS", MIRROR] {
        println!("cargo::rerun-if-env-changed={name}");
    }
    let is_set = |name| env::var_os(name).is_some();
    if is_set("CARGO_FEATURE_BUNDLED") || is_set("DOCS_RS") {
        return;
    }
    if let Some(folder) = env::var_os("DUCKDB_LIB_DIR") {
        return add_rpath(&path::absolute(&folder).unwrap_or_else(|_| folder.into()));
    }
    match provide_library() {
        Ok(()) => {}
        // The `duckdb` crate then has a copy of its own, which is enough under cargo.
        Err(_) if is_set("DUCKDB_DOWNLOAD_LIB") => {
            println!("cargo::warning=binaries will need DuckDB's library on the loader's path");
        }
        Err(cause) => {
            eprintln!("relata could not fetch DuckDB {VERSION}:\n{cause}\n{OTHER_WAYS}");
            process::exit(1);
        }
    }
}

/// Makes this package's binaries look in `folder` for the library when they start. The build script
/// of a dependent package gets the same argument as `DEP_RELATA_RPATH`.
fn add_rpath(folder: &Path) {
    if env::var_os("CARGO_CFG_UNIX").is_some() {
        let argument = format!("-Wl,-rpath,{}", folder.display());
        println!("cargo::rustc-link-arg={argument}");
        println!("cargo::metadata=rpath={argument}");
    }
}

fn provide_library() -> Result<()> {
    let platform = Platform::of_target()?;
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let file_name = platform.file_name();
    let cache = cache_dir().map(|dir| dir.join(format!("duckdb-{NPM_VERSION}-{}", platform.npm)));

    let library = match cache.as_ref().and_then(|dir| fs::read(dir.join(file_name)).ok()) {
        Some(cached) => cached,
        None => platform.fetch(&out_dir)?,
    };
    write_whole(&out_dir.join(file_name), &library)?;
    // Cargo puts this folder on the loader's path for whatever it runs, in dependent crates too.
    println!("cargo::rustc-link-search=native={}", out_dir.display());

    // An installed binary outlives the build folder, so it loads the cached copy.
    let lasting = cache.filter(|dir| keep(&dir.join(file_name), &library).is_ok());
    if lasting.is_none() {
        println!("cargo::warning=no writable cache folder: binaries will need the build folder");
    }
    // A package that ships the library copies it from here, as `DEP_RELATA_LIBRARY`.
    println!("cargo::metadata=library={}", out_dir.join(file_name).display());
    add_rpath(&lasting.unwrap_or(out_dir));

    // The tests of this script run it again, and serve it the library from `OUT_DIR`.
    println!("cargo::rustc-cfg=prebuilt_duckdb");
    println!("cargo::rustc-env=RELATA_BUILD_SCRIPT={}", env::current_exe()?.display());
    Ok(())
}

impl Platform {
    fn of_target() -> Result<Self> {
        let setting = |name| env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
        let os = setting("OS").replace("macos", "darwin");
        let arch = setting("ARCH").replace("x86_64", "x64").replace("aarch64", "arm64");
        let libc = if setting("ENV") == "musl" { "-musl" } else { "" };
        let wanted = format!("{os}-{arch}{libc}");
        let known = PLATFORMS.into_iter().find(|platform| platform.npm == wanted);
        Ok(known.ok_or(format!("there is no prebuilt library to link on {wanted}"))?)
    }

    fn file_name(&self) -> &'static str {
        if self.npm.starts_with("darwin") { "libduckdb.dylib" } else { "libduckdb.so" }
    }

    /// The bytes of the library. npm comes first, since it works behind a registry's mirror too.
    fn fetch(&self, out_dir: &Path) -> Result<Vec<u8>> {
        let package = format!("@duckdb/node-bindings-{}@{NPM_VERSION}", self.npm);
        let releases = env::var(MIRROR).unwrap_or_else(|_| RELEASES.to_owned());
        let releases = releases.trim_end_matches('/');
        let url = format!("{releases}/v{VERSION}/libduckdb-{}.zip", self.release);
        self.fetch_package(&package, out_dir).or_else(|first| {
            let both = |second| format!("  {package}: {first}\n  {url}: {second}").into();
            self.fetch_release(&url).map_err(both)
        })
    }

    fn fetch_package(&self, package: &str, out_dir: &Path) -> Result<Vec<u8>> {
        let npm = Command::new("npm")
            .args(["pack", "--ignore-scripts", "--loglevel=error", package])
            .current_dir(out_dir)
            .output()
            .map_err(|cause| format!("cannot run npm: {cause}"))?;
        if !npm.status.success() {
            let cause = String::from_utf8_lossy(&npm.stderr);
            return Err(format!("`npm pack` failed:\n{}", cause.trim()).into());
        }
        let path = out_dir.join(format!("duckdb-node-bindings-{}-{NPM_VERSION}.tgz", self.npm));
        let archive = fs::read(&path)?;
        fs::remove_file(path)?;
        for entry in tar::Archive::new(flate2::read::GzDecoder::new(&archive[..])).entries()? {
            let entry = entry?;
            if entry.path()?.ends_with(self.file_name()) {
                return self.read_verified(entry);
            }
        }
        Err(format!("the package holds no {}", self.file_name()).into())
    }

    fn fetch_release(&self, url: &str) -> Result<Vec<u8>> {
        let request = ureq::get(url)
            .config()
            .timeout_connect(Some(Duration::from_secs(30)))
            .timeout_global(Some(Duration::from_secs(20 * 60)))
            .build();
        let archive =
            request.call()?.into_body().into_with_config().limit(1 << 28).read_to_vec()?;
        self.read_verified(zip::ZipArchive::new(Cursor::new(archive))?.by_name(self.file_name())?)
    }

    fn read_verified(&self, mut file: impl Read) -> Result<Vec<u8>> {
        let mut library = Vec::new();
        file.read_to_end(&mut library)?;
        if format!("{:x}", Sha256::digest(&library)) != self.checksum {
            return Err(
                format!("its {} does not have the pinned checksum", self.file_name()).into()
            );
        }
        Ok(library)
    }
}

fn cache_dir() -> Option<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    Some(folder("XDG_CACHE_HOME").or_else(|| Some(folder("HOME")?.join(in_home)))?.join("relata"))
}

fn keep(copy: &Path, library: &[u8]) -> io::Result<()> {
    if copy.is_file() {
        return Ok(());
    }
    copy.parent().map_or(Ok(()), fs::create_dir_all)?;
    write_whole(copy, library)
}

/// Writes a file under another name and then renames it, so that another build never sees half of
/// it.
fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let partial = path.with_extension(format!("{}.partial", process::id()));
    fs::write(&partial, bytes)?;
    fs::rename(partial, path)
}
