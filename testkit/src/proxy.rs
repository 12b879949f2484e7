//! A TCP relay on loopback, which a test can make swallow what passes, as a broken network does.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

pub struct Proxy {
    pub address: SocketAddr,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    target: OnceLock<String>,
    /// Towards the target, and back.
    is_cut: [AtomicBool; 2],
}

impl Proxy {
    /// Connections wait until [`relay_to`](Self::relay_to) is called.
    pub fn listen() -> Self {
        let (listener, state) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<State>::default());
        let proxy = Self { address: listener.local_addr().unwrap(), state: state.clone() };
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(state.target.wait()) else { continue };
                for (direction, from, to) in [(0, &near, &far), (1, &far, &near)] {
                    let (from, to, state) = (from.try_clone().unwrap(), to.try_clone().unwrap(), state.clone());
                    std::thread::spawn(move || relay(from, to, &state.is_cut[direction]));
                }
            }
        });
        proxy
    }

    pub fn relay_to(&self, url: &str) {
        self.state.target.set(url.trim_start_matches("http://").to_owned()).unwrap();
    }

    pub fn cut(&self) {
        self.state.is_cut.iter().for_each(|is_cut| is_cut.store(true, Ordering::SeqCst));
    }

    pub fn cut_replies(&self) {
        self.state.is_cut[1].store(true, Ordering::SeqCst);
    }

    /// Connections that lost something are closed; new ones work.
    pub fn mend(&self) {
        self.state.is_cut.iter().for_each(|is_cut| is_cut.store(false, Ordering::SeqCst));
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, is_cut: &AtomicBool) {
    let (mut buffer, mut has_lost) = (vec![0; 1 << 16], false);
    _ = to.set_nodelay(true);
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if is_cut.load(Ordering::SeqCst) {
            has_lost = true;
        } else if has_lost || to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    if !is_cut.load(Ordering::SeqCst) {
        _ = to.shutdown(Shutdown::Both);
    }
}
