//! A proxy on loopback between relata and the cluster, which can break the connection.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use super::cluster::server;

pub struct Relay {
    /// Its own host and port.
    pub server: String,
    state: Arc<State>,
}

/// What happens to a connection once the allowance is spent.
#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    HangUp,
    FallSilent,
}

struct State {
    fault: Fault,
    /// How many more bytes of the cluster's answers get through.
    allowance: AtomicUsize,
    /// The allowance after each fault.
    renewal: AtomicUsize,
    faults: AtomicUsize,
    bytes_sent: AtomicUsize,
}

impl Relay {
    pub fn start(fault: Fault) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let [allowance, renewal, faults, bytes_sent] = [usize::MAX, 0, 0, 0].map(AtomicUsize::new);
        let state = Arc::new(State { fault, allowance, renewal, faults, bytes_sent });
        let relay =
            Self { server: listener.local_addr().unwrap().to_string(), state: Arc::clone(&state) };
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (cluster, state) = (TcpStream::connect(server()).unwrap(), Arc::clone(&state));
                thread::spawn(move || {
                    thread::scope(|scope| {
                        scope.spawn(|| state.pass_requests(&client, &cluster));
                        state.pass_answers(&cluster, &client);
                    });
                });
            }
        });
        relay
    }

    /// Has a fault come after `first` bytes of answers, and again after each `then` bytes.
    pub fn allow(&self, first: usize, then: usize) {
        self.state.renewal.store(then, SeqCst);
        self.state.allowance.store(first, SeqCst);
    }

    pub fn faults(&self) -> usize {
        self.state.faults.load(SeqCst)
    }

    /// How many bytes relata has sent to the cluster.
    pub fn bytes_sent(&self) -> usize {
        self.state.bytes_sent.load(SeqCst)
    }
}

impl State {
    fn pass_requests(&self, mut client: &TcpStream, mut cluster: &TcpStream) {
        let mut buffer = [0; 1 << 16];
        while let Ok(count @ 1..) = client.read(&mut buffer) {
            self.bytes_sent.fetch_add(count, SeqCst);
            if cluster.write_all(&buffer[..count]).is_err() {
                break;
            }
        }
        let _ = cluster.shutdown(Shutdown::Both);
    }

    fn pass_answers(&self, mut cluster: &TcpStream, mut client: &TcpStream) {
        let mut buffer = [0; 1 << 16];
        while let Ok(count @ 1..) = cluster.read(&mut buffer) {
            if self.allowance.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(count)).is_err()
            {
                self.allowance.store(self.renewal.load(SeqCst), SeqCst);
                self.faults.fetch_add(1, SeqCst);
                match self.fault {
                    Fault::FallSilent => return,
                    Fault::HangUp => break,
                }
            }
            if client.write_all(&buffer[..count]).is_err() {
                break;
            }
        }
        let _ = client.shutdown(Shutdown::Both);
    }
}
