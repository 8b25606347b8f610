//! Copying a DataJoint lab from MySQL. This is no engine: it reads the catalog and the rows, once.
//!
//! `address` and `client` reach the server, and `catalog` lists its tables. `definitions` and
//! `attributes` make a schema of those. `rows` then takes each table through `references` and
//! `values` into the target, and reads it back for its `checksum`.

mod address;
mod attributes;
mod catalog;
mod checksum;
mod client;
mod definitions;
mod options;
mod references;
mod report;
mod rows;
mod values;

use std::collections::BTreeSet;

use self::address::Address;
use self::catalog::SourceTable;
use self::client::Client;
pub use self::options::Mysql;
pub use self::report::CopyReport;
use self::rows::Transfer;
use super::copy::{NewFolders, require_empty};
use crate::database::catalog::declare::declare;
use crate::database::{Database, Transaction};
use crate::error::Result;
use crate::schema::Schema;

impl Database {
    /// Copies the schemas of `source` into this database, which must have no tables yet. It reads
    /// one snapshot, and all of that arrives or none.
    ///
    /// # Errors
    ///
    /// If the server cannot be read, or holds something that relata refuses and no option settles.
    pub fn copy_from_mysql(&self, source: &Mysql) -> Result<CopyReport> {
        if source.is_dry {
            return source.rehearse(self);
        }
        require_empty(&self.schema())?;
        let (lab, mut report) = Lab::open(source, self)?;
        report.refusal().map_or(Ok(()), Err)?;
        let copied = self.fill(|target| {
            let mut folders = NewFolders::default();
            target.with_catalog(|session| {
                require_empty(&session.schema)?;
                declare(session, &lab.schema.to_string())?;
                session
                    .change(|session| folders.prepare(session, |it| source.stores.get(it).cloned()))
            })?;
            lab.transfer(source, Some(target)).run(&mut report).map(|()| folders.keep())
        });
        copied.map(|()| report)
    }
}

impl Mysql {
    /// `target` only lends its time limit and its cancel tokens.
    fn rehearse(&self, target: &Database) -> Result<CopyReport> {
        let (mut lab, mut report) = Lab::open(self, target)?;
        // Without its folder, the references to a store are read as they are.
        let mut options = self.clone();
        options
            .types
            .extend(lab.without_folder(self).map(|(attribute, _)| (attribute, "bytes".to_owned())));
        if options.types != self.types {
            lab = Lab::open(&options, target)?.0;
        }
        lab.transfer(self, None).run(&mut report).map(|()| report)
    }
}

/// The server, and what is to be copied from it.
struct Lab {
    client: Client,
    schema: Schema,
    tables: Vec<SourceTable>,
}

impl Lab {
    fn open(options: &Mysql, target: &Database) -> Result<(Self, CopyReport)> {
        let (address, mut report) = (Address::parse(&options.url)?, CopyReport::default());
        let patterns = address.schemas.clone();
        let client = Client::connect(address, target.watchdog())?;
        let all = catalog::tables(&client, &patterns)?;
        let (schema, tables) = definitions::define(&client, all, options, &mut report)?;
        let lab = Self { client, schema, tables };
        for store in BTreeSet::from_iter(lab.without_folder(options).map(|(_, store)| store)) {
            let fault = if options.stores.contains_key(store) {
                "its folder is not there"
            } else {
                "its folder is not known"
            };
            report.refuse(&format!("the store {store}"), fault, &[("store", &[store, "FOLDER"])]);
        }
        let is_local = "SELECT CONVERT_TZ('2020-01-01', '+00:00', @@global.time_zone) <> '2020-01-01' \
                        OR CONVERT_TZ('2020-07-01', '+00:00', @@global.time_zone) <> '2020-07-01'";
        if lab.client.all::<Option<bool>>(is_local)? != [Some(false)] {
            report.note("the server", "its time zone is not UTC; each timestamp arrives in UTC, and each datetime as it was written");
        }
        Ok((lab, report))
    }

    /// Each attribute whose files are in a store that cannot be found, and that store.
    fn without_folder(&self, options: &Mysql) -> impl Iterator<Item = (String, &str)> {
        let columns = self
            .tables
            .iter()
            .flat_map(|table| table.columns.iter().map(move |it| (&table.name, it)));
        columns.filter(|(_, column)| column.can_refer()).filter_map(|(table, column)| {
            let store = self.schema.shared(table).heading.attribute(&column.name)?.ty.store()?;
            let is_found = options.stores.get(&**store).is_some_and(|folder| folder.is_dir());
            (!is_found).then(|| (format!("{table}.{}", column.name), &**store))
        })
    }

    fn transfer<'a>(&'a self, options: &'a Mysql, target: Option<&'a Transaction>) -> Transfer<'a> {
        Transfer {
            client: &self.client,
            options,
            schema: &self.schema,
            tables: &self.tables,
            target,
        }
    }
}
