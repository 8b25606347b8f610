//! Checks and sets up the DuckDB library that the loader found, which may differ from the one that
//! relata was built with.

use duckdb::Connection;

use super::errors::classify;
use crate::error::{Error, ErrorKind, Result};
use crate::sql::duckdb::instance;

/// The release that relata's SQL is tested on. Older ones have faults that it does not avoid.
const MIN_VERSION: [u32; 3] = [1, 5, 6];

/// Refuses a library that is too old, and puts every connection of the instance in UTC.
pub(super) fn prepare(instance: &Connection) -> Result<()> {
    check_version(instance)?;
    // Time zones come with the ICU extension. A library without it, such as the bundled one, is
    // always in UTC and refuses the setting.
    if instance.query_row(instance::HAS_TIME_ZONES, [], |row| row.get(0)).map_err(classify)? {
        instance.execute_batch(instance::USE_UTC).map_err(classify)?;
    }
    Ok(())
}

/// The error that explains why an instance did not start. An old library may not know a setting,
/// and the error then names its version as the cause.
pub(super) fn explain(error: duckdb::Error) -> Error {
    let plain = Connection::open_in_memory().ok();
    plain.and_then(|plain| check_version(&plain).err()).unwrap_or_else(|| classify(error))
}

fn check_version(instance: &Connection) -> Result<()> {
    let found = instance.version().map_err(classify)?;
    if is_supported(&found) {
        return Ok(());
    }
    let [major, minor, patch] = MIN_VERSION;
    let message = format!(
        "relata needs DuckDB {major}.{minor}.{patch} or later, and the library that was loaded is {found}"
    );
    Err(Error::new(ErrorKind::Unsupported, message).with_hint(
        "take that library off the loader's path (LD_LIBRARY_PATH, or DYLD_LIBRARY_PATH on macOS), \
         or build with DUCKDB_LIB_DIR set to a newer one",
    ))
}

/// DuckDB writes a version as `v1.5.6`, or as `v1.6.0-dev12` between releases.
fn is_supported(version: &str) -> bool {
    let numbers = version.trim_start_matches('v').split(['.', '-']);
    numbers.map_while(|number| number.parse::<u32>().ok()).ge(MIN_VERSION)
}

#[cfg(test)]
mod tests {
    use super::is_supported;

    #[test]
    fn versions_compare_as_numbers() {
        for version in ["v1.5.6", "v1.5.10", "v1.10.0", "v1.6.0-dev12", "v2.0.0"] {
            assert!(is_supported(version), "{version}");
        }
        for version in ["v1.5.5", "v1.4.10", "v0.10.3", "unknown"] {
            assert!(!is_supported(version), "{version}");
        }
    }
}
