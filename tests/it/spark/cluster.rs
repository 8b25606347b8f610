//! The cluster that `run` has started, and a plain SQL client for it.

use std::path::{Path, PathBuf};

use relata::Database;
use relata::arrow::array::{AsArray, RecordBatch};
use spark_connect_core::{ChannelBuilder, SparkConnectClient, block_on};
use spark_connect_proto::execute_plan_response::ResponseType;
use spark_connect_proto::{self as proto, plan, relation};

/// What `run` says of the cluster.
pub fn setting(name: &str) -> String {
    std::env::var(name).expect("this needs a cluster: start it through tests/it/spark/run")
}

/// Its host and port.
pub fn server() -> String {
    setting("RELATA_TEST_SPARK")
}

/// A folder that does not exist yet, and goes when the cluster does.
pub fn new_folder() -> PathBuf {
    let parent = tempfile::tempdir_in(setting("RELATA_TEST_SPARK_FOLDER")).unwrap();
    parent.keep().join("snapshot")
}

/// The URL of a snapshot, by way of this server.
pub fn url(server: &str, snapshot: &Path) -> String {
    format!("sc://{server}/;snapshot={}", snapshot.display())
}

/// A snapshot of `database`, open on the cluster.
pub fn with_snapshot_of(database: &Database) -> Database {
    let folder = new_folder();
    database.write_snapshot(&folder).unwrap();
    Database::open(url(&server(), &folder)).unwrap()
}

/// One session.
pub struct Client(SparkConnectClient);

impl Client {
    /// With the settings that Spark has as it comes.
    pub fn connect() -> Self {
        let channel = ChannelBuilder::parse(&format!("sc://{}", server())).unwrap();
        let client = block_on(SparkConnectClient::connect(&channel)).unwrap();
        for (name, value) in [
            ("ansi.enabled", "true"),
            ("session.timeZone", "UTC"),
            ("caseSensitive", "false"),
            ("parser.escapedStringLiterals", "false"),
        ] {
            block_on(client.set_config(&format!("spark.sql.{name}"), value)).unwrap();
        }
        Self(client)
    }

    /// The id by which another client can name this session.
    pub fn session_id(&self) -> &str {
        self.0.session_id()
    }

    /// The one string that a query gives.
    pub fn text(&self, sql: &str) -> String {
        self.run(sql)[0].column(0).as_string::<i32>().value(0).to_owned()
    }

    /// The rows that a statement gives.
    pub fn run(&self, sql: &str) -> Vec<RecordBatch> {
        let query = proto::Sql { query: sql.to_owned(), ..Default::default() };
        let root = proto::Relation { common: None, rel_type: Some(relation::RelType::Sql(query)) };
        let request = proto::ExecutePlanRequest {
            session_id: self.0.session_id().to_owned(),
            plan: Some(proto::Plan { op_type: Some(plan::OpType::Root(root)) }),
            ..Default::default()
        };
        let mut responses = block_on(self.0.execute_plan(request)).unwrap();
        let mut batches = Vec::new();
        while let Some(response) = block_on(responses.message()).unwrap() {
            if let Some(ResponseType::ArrowBatch(part)) = response.response_type {
                let reader = arrow_ipc::reader::StreamReader::try_new(&part.data[..], None);
                batches.extend(reader.unwrap().map(Result::unwrap));
            }
        }
        batches
    }
}
