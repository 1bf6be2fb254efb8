//! `replay`: the proof that an attack needs public data only, since here it has nothing else.

use crate::common::{Folder, fails, succeeds, text};

/// A folder with the transcript and the key of a real exchange between two processes.
fn recorded(mode: &str, model: &str) -> Folder {
    let folder = Folder::new();
    let sides = folder.pair(
        &format!("exchange {mode} {model} --key-out a.key --transcript heard"),
        &format!("exchange {mode} --key-out b.key"),
    );
    assert!(sides.iter().all(|side| side.status.success()));
    folder
}

#[test]
fn each_attack_recovers_a_real_key() {
    for (attack, model) in [
        ("simple --attackers 1000", "-K 1 -N 100 -L 1 -R 0 --rule random-walk"),
        ("geometric --attackers 1000", "-N 100 -L 1 -R 0"),
        ("majority", "-N 100 -L 1 --package 4"),
        ("genetic", "-N 200 -L 2 -R 10"),
        ("probabilistic", ""),
        ("unitwise", "-K 8 -N 100 -L 2 -R 10"),
        ("probabilistic", "-N 300 --rule random-walk --query-field 0.4"),
    ] {
        // A real exchange cannot be seeded. Each attack here wins over 4 runs in 5, so that ten
        // losses in a row have a chance below 1e-7.
        let steal = |folder: &Folder| {
            let command = format!("replay heard --attack {attack} --key-out stolen.key");
            folder.neurokey(&command).output().unwrap().status.success()
        };
        let broken = (0..10).map(|_| recorded("--neural-only", model)).find(steal);
        let folder = broken.unwrap_or_else(|| panic!("{attack} never won against {model}"));
        assert_eq!(folder.read("stolen.key"), folder.read("a.key"));
    }
}

#[test]
fn without_an_attack_a_suitable_one_is_found() {
    // The attacks together lose far fewer than one exchange in ten.
    let steal = |folder: &Folder| {
        folder
            .neurokey("replay heard --key-out stolen.key --weights-out w.csv")
            .output()
            .unwrap()
            .status
            .success()
    };
    let folder =
        (0..7).map(|_| recorded("--neural-only", "-K 16 -N 100 -L 2 -R 0")).find(steal).unwrap();
    assert_eq!(
        (folder.read("stolen.key"), folder.read_text("w.csv").lines().count()),
        (folder.read("a.key"), 16)
    );
    fails(&mut folder.neurokey("replay heard -K 8"), 2, "drop -K 8");
}

#[test]
fn a_lost_attack_exits_with_1_and_leaves_no_key() {
    let folder = recorded("--neural-only", "-L 7 -R 0");
    fails(
        &mut folder.neurokey("replay heard -q --attack simple --key-out stolen.key"),
        1,
        "did not find the key",
    );
    assert!(!folder.path("stolen.key").exists());
}

#[test]
fn the_default_mode_yields_no_key() {
    let folder = recorded("--code secret-code", "-N 100 -L 1");
    fails(&mut folder.neurokey("replay heard --key-out stolen.key"), 1, "SPAKE2 and ML-KEM-768");
    assert!(!folder.path("stolen.key").exists());
}

#[test]
fn the_key_is_shown_only_when_asked_for() {
    let stored = include_bytes!("../../crates/channel/tests/vectors/v1-feedback.transcript");
    let (folder, command) = (Folder::new().with("heard", stored), "replay heard --seed 1");
    let key = text(&succeeds(folder.neurokey(command).args(["--key-out", "-"])).stdout);
    let quiet = succeeds(&mut folder.neurokey(command));
    assert!(
        key.len() == 45 && quiet.stdout.is_empty() && !text(&quiet.stderr).contains(key.trim())
    );
}

#[test]
fn mistakes_name_their_cause() {
    let folder = recorded("--neural-only", "-N 100 -L 1");
    let cut = folder.read("heard")[..200].to_vec();
    let folder = folder.with("cut", cut);
    fails(&mut folder.neurokey("replay missing"), 1, "cannot read missing");
    fails(&mut folder.neurokey("replay a.key"), 1, "not a transcript");
    fails(&mut folder.neurokey("replay cut"), 1, "damaged or cut short");
    fails(&mut folder.neurokey("replay heard --key-out a.key"), 1, "--force");
    fails(&mut folder.neurokey("replay heard --attack none"), 2, "none is no attack");
    fails(&mut folder.neurokey("replay heard --attackers 1e9"), 2, "of memory");
}
