//! Two threads agree on a key over TCP, and one sends the other a sealed message.
//!
//! `cargo run --release --example exchange`

use std::{
    error::Error,
    io::BufReader,
    net::{TcpListener, TcpStream},
    thread,
    time::Duration,
};

use neurokey::{
    Params,
    channel::{Cipher, Code, ExchangeOptions, decrypt, encrypt},
};

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

fn prepare(stream: &TcpStream) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    // This bounds each read. Against a peer that drips bytes, bound the whole exchange too.
    stream.set_read_timeout(Some(Duration::from_secs(10)))
}

fn main() -> Outcome {
    // In real use, the code reaches the other side by another way, such as a phone call.
    let options = ExchangeOptions::new(Code::random()?);
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let (address, their_options) = (listener.local_addr()?, options.clone());

    let sender = thread::spawn(move || -> Outcome {
        let stream = TcpStream::connect(address)?;
        prepare(&stream)?;
        let key = their_options.connect()?.run(BufReader::new(&stream), &stream)?;
        Ok(encrypt(&key, Cipher::default(), &b"Meet me at noon."[..], &stream)?)
    });

    let (stream, _) = listener.accept()?;
    prepare(&stream)?;
    let mut input = BufReader::new(&stream);
    let mut exchange = options.listen(&Params::default().with_feedback(20)?)?;
    let key = exchange.run(&mut input, &stream)?;
    println!("agreed on a key after {} steps", exchange.steps());

    let mut message = Vec::new();
    decrypt(&key, input, &mut message)?;
    println!("received: {}", String::from_utf8(message)?);
    sender.join().expect("the sender does not panic")
}
