//! What the benchmarks share: data, workloads, and a fair way to time one side against others.

pub mod answer;
pub mod flights;
pub mod gait;
pub mod race;
pub mod report;
pub mod workloads;

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use relata::{Database, OpenOptions};

/// A benchmark stops at the first failure of any kind.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Where data and tools are kept between runs. `cargo clean` empties it.
pub fn cache() -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("benches");
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// The path of a file in `benches/`.
pub fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}

/// Options for a DuckDB that works on the calling thread alone.
pub fn one_thread() -> OpenOptions {
    OpenOptions::new().threads(NonZero::<usize>::MIN)
}

/// A DuckDB file in the cache, which `fill` makes if it is not there yet.
pub fn cached_database(name: &str, fill: impl FnOnce(&Database) -> Result) -> Result<PathBuf> {
    let path = cache()?.join(name).with_extension("duckdb");
    if !path.exists() {
        eprintln!("making {name}");
        let folder = tempfile::tempdir_in(cache()?)?;
        let draft = folder.path().join("draft.duckdb");
        fill(&Database::open_with(&draft, &one_thread())?)?;
        fs::rename(draft, &path)?;
    }
    Ok(path)
}

/// The most memory that this process has had at once, in KiB. It needs Linux.
pub fn peak_kib() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    Ok(peak.ok_or("the system does not tell the peak")?.trim().parse()?)
}
