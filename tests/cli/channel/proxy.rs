//! A loopback proxy for one connection, with one fault.

use std::{
    io::{Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    sync::mpsc::{self, Receiver, Sender},
    thread,
    time::Duration,
};

/// What happens once an offset in one direction is reached.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Nothing.
    None,
    /// That byte is inverted.
    Flip,
    /// Both connections close.
    Truncate,
    /// The piece with that byte arrives twice.
    Replay,
    /// From there on, bytes go back to their sender.
    Reflect,
    /// Nothing more arrives, not even the end.
    Stall,
    /// The rest arrives, ten bytes a second.
    Drip,
    /// The next confirmation frame has its last byte inverted.
    FlipConfirmation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Towards {
    Listener,
    Connector,
}

pub struct Proxy {
    /// Where to connect instead of the listener.
    pub address: SocketAddr,
    /// Gets a message when the offset is reached.
    pub reached: Receiver<()>,
}

#[derive(Clone, Copy)]
struct Plan<'a> {
    fault: Fault,
    offset: usize,
    reached: &'a Sender<()>,
}

pub fn start(listener: SocketAddr, towards: Towards, fault: Fault, offset: usize) -> Proxy {
    let (report, reached) = mpsc::channel();
    let socket = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    thread::spawn(move || {
        let ends = [socket.accept().unwrap().0, TcpStream::connect(listener).unwrap()];
        ends.iter().for_each(|end| end.set_nodelay(true).unwrap());
        let fault_towards =
            |way| (way == towards).then_some(Plan { fault, offset, reached: &report });
        thread::scope(|scope| {
            scope.spawn(|| forward(&ends[0], &ends[1], fault_towards(Towards::Listener)));
            forward(&ends[1], &ends[0], fault_towards(Towards::Connector))
        })
    });
    Proxy { address, reached }
}

fn forward(mut from: &TcpStream, mut to: &TcpStream, plan: Option<Plan<'_>>) -> Option<()> {
    let (mut buffer, mut passed) = ([0; 4096], 0);
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let (piece, start) = (&mut buffer[..count], passed);
        passed += count;
        let Some(Plan { fault, offset, reached }) = plan.filter(|plan| plan.offset < passed) else {
            to.write_all(piece).ok();
            continue;
        };
        let (is_first, at) = (offset >= start, offset.saturating_sub(start));
        match fault {
            Fault::None if is_first => reached.send(()).ok()?,
            Fault::Flip if is_first => piece[at] ^= 0xff,
            Fault::Replay if is_first => to.write_all(piece).ok()?,
            Fault::None | Fault::Flip | Fault::Replay => {}
            Fault::FlipConfirmation => {
                if let Some(at) =
                    piece.windows(45).position(|frame| frame.starts_with(&[5, 0, 0, 0, 32]))
                {
                    piece[at + 44] ^= 0xff;
                }
            }
            Fault::Truncate | Fault::Reflect | Fault::Stall | Fault::Drip => {
                let (before, after) = piece.split_at(at);
                to.write_all(before).ok()?;
                withhold(fault, after, from, to)?;
                continue;
            }
        }
        to.write_all(piece).ok();
    }
    let is_stalled = plan.is_some_and(|plan| plan.fault == Fault::Stall);
    (!is_stalled).then(|| to.shutdown(Shutdown::Write).ok())?
}

fn withhold(fault: Fault, bytes: &[u8], mut from: &TcpStream, mut to: &TcpStream) -> Option<()> {
    match fault {
        Fault::Truncate => from.shutdown(Shutdown::Both).and(to.shutdown(Shutdown::Both)).ok(),
        Fault::Reflect => from.write_all(bytes).ok(),
        Fault::Drip => bytes.iter().try_for_each(|&byte| {
            thread::sleep(Duration::from_millis(100));
            to.write_all(&[byte]).ok()
        }),
        _ => Some(()),
    }
}
