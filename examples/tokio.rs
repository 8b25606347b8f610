//! Runs queries from an asynchronous program.
//!
//! `cargo run --example tokio`
//!
//! relata's calls block, so each goes to a thread that may block. Handles and expressions are cheap
//! to clone and can be sent there.

use relata::CancelToken;
use relata::prelude::*;

tables!(Trial);

/// Cancels a query when the future that waits for it is dropped, as a timeout or `select!` does.
struct CancelOnDrop(CancelToken);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

async fn fetch(db: &Database, query: Expr) -> anyhow::Result<Rows> {
    let guard = CancelOnDrop(CancelToken::new());
    let db = db.with_cancel_token(&guard.0);
    Ok(tokio::task::spawn_blocking(move || query.fetch(&db)).await??)
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let db = tokio::task::spawn_blocking(record_trials).await??;

    let (slow, fast) = (Trial & "speed < 1.2", Trial & "speed >= 1.2");
    let (slow, fast) = tokio::try_join!(fetch(&db, slow), fetch(&db, fast))?;
    assert_eq!((slow.len(), fast.len()), (1, 2));
    println!("{}", serde_json::to_string(&fast)?);
    Ok(())
}

fn record_trials() -> relata::Result<Database> {
    let db = Database::open(":memory:")?;
    db.declare("@manual Trial \n trial : int32 \n --- \n speed : float64")?;
    let speeds = [(1, 1.1), (2, 1.4), (3, 1.3)];
    db.insert(Trial, speeds.map(|(trial, speed)| key! {trial: trial, speed: speed}))?;
    Ok(db)
}
