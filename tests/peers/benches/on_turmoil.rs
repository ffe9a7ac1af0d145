//! A turmoil host for each process, on its simulated UDP. No real socket is opened.

use std::cell::RefCell;
use std::net::{IpAddr, Ipv4Addr};
use std::rc::Rc;
use std::time::Duration;

use turmoil::net::UdpSocket;

use crate::bracha::{Process, Vote, verify};

const PORT: u16 = 1;

struct Progress {
    processes: Vec<Process>,
    deliveries: usize,
}

async fn serve(me: usize, everyone: Rc<[IpAddr]>, progress: Rc<RefCell<Progress>>) -> turmoil::Result {
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)).await?;
    let mut due = Some(Vote::opening(me));
    loop {
        let mut datagram = [0; 11];
        if let Some(Vote { level, origin, value }) = due {
            datagram[..8].copy_from_slice(&value.to_le_bytes());
            datagram[8..].copy_from_slice(&[me as u8, level, origin]);
            for &address in everyone.iter() {
                socket.send_to(&datagram, (address, PORT)).await?;
            }
        }
        socket.recv_from(&mut datagram).await?;
        let [value @ .., from, level, origin] = datagram;
        let mut progress = progress.borrow_mut();
        progress.deliveries += 1;
        due = progress.processes[me].hear(from.into(), Vote { level, origin, value: u64::from_le_bytes(value) });
    }
}

pub fn run(n: usize, seed: u64) -> usize {
    let received_by_each = n + 2 * n * n;
    let mut simulation = turmoil::Builder::new()
        .rng_seed(seed)
        .udp_capacity(received_by_each)
        // At least one tick, so that every host has bound its socket before anything arrives.
        .min_message_latency(Duration::from_millis(1))
        .max_message_latency(Duration::from_millis(10))
        .build();
    let everyone: Rc<[IpAddr]> = (0..n).map(|me| simulation.lookup(format!("host{me}"))).collect();
    let progress = Rc::new(RefCell::new(Progress { processes: vec![Process::new(n); n], deliveries: 0 }));
    for me in 0..n {
        let (everyone, progress) = (everyone.clone(), progress.clone());
        simulation.host(everyone[me], move || serve(me, everyone.clone(), progress.clone()));
    }
    while progress.borrow().deliveries < n * received_by_each && simulation.elapsed() < Duration::from_secs(1) {
        simulation.step().expect("no host fails");
    }
    let progress = progress.borrow();
    verify(progress.processes.iter(), progress.deliveries)
}
