//! The benchmark: `cargo bench`, or `cargo bench -- SECTION...` for some of its sections.
//!
//! Every figure is a ratio to a baseline that is measured in turn with it, so that the load on a
//! shared machine hits both alike.

mod channel;
mod device;
mod estimate;
mod measure;
mod memory;
mod reconcile;
mod release;
mod replay;
mod simulator;
mod theory;
mod unitwise;
mod wide_inputs;

const SECTIONS: &[(&str, fn())] = &[
    ("simulator", simulator::run),
    ("release", release::run),
    ("reproduce", release::reproduce),
    ("install", release::install),
    ("estimate", estimate::run),
    ("wide-inputs", wide_inputs::run),
    ("unitwise", unitwise::run),
    ("replay", replay::run),
    ("reconcile", reconcile::run),
    ("memory", memory::run),
    ("theory", theory::run),
    ("device", device::run),
    ("channel", channel::run),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names: Vec<_> = SECTIONS.iter().map(|&(name, _)| name).collect();
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("error: unknown section {unknown:?}; choose from: {}", names.join(", "));
        std::process::exit(2);
    }
    println!("{}, {} kernel", measure::cpu_name(), neurokey::Kernel::default());
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            run();
        }
    }
}
