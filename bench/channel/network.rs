//! Loopback with a delay, and the time that bare messages take over it.

use std::{
    io::{Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

pub fn free_port() -> (TcpListener, SocketAddr) {
    let socket = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let address = socket.local_addr().expect("an address");
    (socket, address)
}

fn without_nagle(stream: TcpStream) -> TcpStream {
    stream.set_nodelay(true).expect("a connected socket");
    stream
}

fn accept(socket: &TcpListener) -> TcpStream {
    without_nagle(socket.accept().expect("a caller").0)
}

fn connect(address: SocketAddr) -> TcpStream {
    without_nagle(TcpStream::connect(address).expect("a listener"))
}

/// An address at which one connection reaches `target` with `round_trip` added.
pub fn delayed(target: SocketAddr, round_trip: Duration) -> SocketAddr {
    if round_trip.is_zero() {
        return target;
    }
    let (socket, address) = free_port();
    thread::spawn(move || {
        let (near, far) = (accept(&socket), connect(target));
        thread::scope(|scope| {
            scope.spawn(|| forward(&near, &far, round_trip / 2));
            forward(&far, &near, round_trip / 2);
        });
    });
    address
}

/// Each piece is late by `delay`, however many are under way. So is the end of the stream.
fn forward(mut from: &TcpStream, mut to: &TcpStream, delay: Duration) {
    let (queue, pieces) = mpsc::channel();
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                queue.send((Instant::now() + delay, buffer[..count].to_vec())).ok();
            }
            queue.send((Instant::now() + delay, Vec::new())).ok();
        });
        for (due, piece) in pieces {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            to.write_all(&piece).ok();
        }
        to.shutdown(Shutdown::Write).ok();
    });
}

/// The seconds in which two threads pass a byte back and forth for `trips` one-way trips.
pub fn bare_trips(trips: u64, round_trip: Duration) -> f64 {
    let (socket, address) = free_port();
    let mut near = connect(delayed(address, round_trip));
    let far = accept(&socket);
    thread::spawn(move || {
        let mut byte = [0];
        while (&far).read_exact(&mut byte).and_then(|()| (&far).write_all(&byte)).is_ok() {}
    });
    let started = Instant::now();
    for _ in 0..trips.div_ceil(2) {
        near.write_all(&[0]).and_then(|()| near.read_exact(&mut [0])).expect("an echo");
    }
    started.elapsed().as_secs_f64()
}
