//! Listening at an address as the user means it.

use std::{
    io,
    net::{IpAddr, SocketAddr, TcpListener, ToSocketAddrs},
};

use socket2::{Domain, Socket, Type};

use crate::{failure::Failure, terminal};

pub fn address(text: &str) -> Result<String, String> {
    match text.trim().rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => {
            Ok(text.trim().into())
        }
        _ => Err("write HOST:PORT, such as 127.0.0.1:7400; to listen, 0.0.0.0:7400 is all of IPv4, and [::]:7400 all of IPv4 and IPv6".into()),
    }
}

fn listen_at(place: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = Socket::new(Domain::for_address(place), Type::STREAM, None)?;
    // Systems differ in whether [::] takes IPv4 too.
    if place.is_ipv6() && socket.set_only_v6(false).is_err() && place.ip().is_unspecified() {
        terminal::warn("on this system, [::] takes IPv6 only");
    }
    // As the standard library does, so that a port is free again at once.
    #[cfg(unix)]
    socket.set_reuse_address(true)?;
    socket.bind(&place.into())?;
    socket.listen(1024)?;
    socket.set_nonblocking(true)?;
    let listener = TcpListener::from(socket);
    listener.local_addr().map(|bound| (listener, bound))
}

/// Listens at each address of the name, on one port. Returns the one to show to a partner too.
pub fn bind(address: &str) -> Result<(Vec<TcpListener>, SocketAddr), Failure> {
    let failed = |error: io::Error| {
        Failure::Failed(format!(
            "cannot listen on {address}: {error}; use an address of this computer and a free port, or port 0"
        ))
    };
    let host = address.rsplit_once(':').map_or(address, |(host, _)| host);
    bind_all(host, address.to_socket_addrs().map_err(failed)?.collect(), terminal::warn)
        .map_err(failed)
}

fn bind_all(
    host: &str,
    mut places: Vec<SocketAddr>,
    mut warn: impl FnMut(&str),
) -> io::Result<(Vec<TcpListener>, SocketAddr)> {
    places.sort_by_key(|place| (place.ip().is_loopback(), *place));
    places.dedup();
    let (mut sockets, mut shown, mut errors) = (Vec::new(), None::<SocketAddr>, Vec::new());
    for mut place in places {
        place.set_port(shown.unwrap_or(place).port());
        match listen_at(place) {
            Ok((socket, bound)) => {
                sockets.push(socket);
                shown.get_or_insert(bound);
            }
            Err(error) => errors.push((place, error)),
        }
    }
    let Some(shown) = shown else {
        return Err(errors
            .pop()
            .map_or(io::Error::other("the name has no address"), |(_, error)| error));
    };
    for (place, error) in errors {
        warn(&format!("{host} is also {}, where listening failed: {error}", place.ip()));
    }
    let host_in_lower_case = host.to_lowercase();
    let is_meant = host_in_lower_case.contains("localhost")
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
    if shown.ip().is_loopback() && !is_meant {
        warn(&format!(
            "{host} is the loopback address {} here, which no other computer can reach; listen on 0.0.0.0:{}",
            shown.ip(),
            shown.port()
        ));
    }
    Ok((sockets, shown))
}

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests {
    use std::net::TcpStream;

    use super::*;

    #[test]
    fn a_name_is_heard_at_all_its_addresses_and_a_hidden_loopback_is_named() {
        let places =
            ["127.0.1.1:0", "127.0.0.1:0", "127.0.1.1:0"].map(|place| place.parse().unwrap());
        for (host, count) in [("laptop", 1), ("localhost", 0)] {
            let mut warnings = Vec::new();
            let (sockets, shown) =
                bind_all(host, places.into(), |text| warnings.push(text.to_owned())).unwrap();
            assert_eq!((sockets.len(), warnings.len()), (2, count), "{warnings:?}");
            assert!(warnings.iter().all(|text| text.contains("no other computer can reach")));
            places
                .iter()
                .for_each(|place| drop(TcpStream::connect((place.ip(), shown.port())).unwrap()));
        }
    }
}
