//! Callers that are inside a tokio runtime.

use std::time::Duration;

use relata::ErrorKind;
use relata::prelude::*;
use tokio::runtime::Builder;

use super::cluster::{server, url};
use super::failures::{NUMBERS, Number, SNAPSHOT};

fn open_query_and_drop() {
    let db = Database::open(url(&server(), &SNAPSHOT)).unwrap();
    assert_eq!(Number.fetch(&db).unwrap().len() as i64, NUMBERS);
    let mut abandoned = Number.stream(&db).unwrap();
    assert!(abandoned.next().unwrap().is_ok());
    drop(abandoned);
    // It ends by itself in four seconds, since Spark can miss a job that is cancelled as it starts.
    let slow = Number & raw_sql("length(reflect('java.lang.Thread', 'sleep', 2L + n * 0)) >= 0");
    let error = slow.fetch(&db.with_time_limit(Duration::from_secs(1))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
#[ignore = "needs Spark"]
fn calls_and_drops_work_inside_either_kind_of_tokio_runtime() {
    // Neither has a timer or a driver for sockets, so relata cannot be relying on the caller's.
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        let runtime = builder.build().unwrap();
        let outliving = runtime.block_on(async {
            open_query_and_drop();
            tokio::spawn(async { open_query_and_drop() }).await.unwrap();
            Database::open(url(&server(), &SNAPSHOT)).unwrap()
        });
        drop(runtime);
        assert_eq!(Number.count(&outliving).unwrap(), NUMBERS as u64);
    }
}
