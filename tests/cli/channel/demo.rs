//! `demo`, off a terminal.

use neurokey::{AttackKind, Params, Simulation};

use super::support::failed;
use crate::common::{fails, neurokey, succeeds, text};

fn story(flags: &str) -> String {
    text(&succeeds(&mut neurokey(&format!("demo {flags}"))).stdout)
}

fn after<'a>(story: &'a str, label: &str) -> &'a str {
    story.lines().find_map(|line| line.trim().strip_prefix(label)).expect(label).trim()
}

#[test]
fn the_story_agrees_with_the_simulation_whoever_wins() {
    let mut endings = [0; 2];
    for seed in 0..12 {
        let story = story(&format!("-L 2 -R 0 --seed {seed} --message Grüße-from-A-to-B"));
        let simulation = Simulation::new(Params::new(3, 1000, 2).unwrap(), seed);
        let outcome = simulation.with_attack(AttackKind::Geometric).trial(0).unwrap().outcome();
        assert!(story.contains(&format!("After {} steps", outcome.steps)), "{story}");
        assert_eq!(after(&story, "A's key"), after(&story, "B's key"));
        assert_eq!(after(&story, "B reads"), "Grüße-from-A-to-B");
        assert_eq!(after(&story, "A's key") == after(&story, "E's key"), outcome.exact);
        let was_read = after(&story, "E reads") == after(&story, "A writes");
        assert_eq!(story.contains("The eavesdropper read the message."), was_read);
        assert!(was_read || !outcome.exact, "{story}");
        endings[usize::from(was_read)] += 1;
    }
    assert!(endings.iter().all(|&count| count > 0));
}

#[test]
fn the_seed_that_is_shown_repeats_it() {
    let first = story("--attackers 3");
    let seed = first.lines().next().unwrap().split_once("R = 20, anti-hebbian; seed ").unwrap().1;
    assert_eq!(story(&format!("--attackers 3 --seed {seed}")), first);
}

#[test]
fn it_is_plain_text_whatever_the_message() {
    let story = story("--seed 1 --attack none --package 8 --message \x1b[2Jred");
    assert!(story.is_ascii() && !story.contains('\x1b') && !story.contains("E reads"), "{story}");
}

#[test]
fn mistakes_and_the_step_limit_are_reported() {
    fails(&mut neurokey("demo --message="), 2, "empty");
    fails(&mut neurokey("demo --attack none --attackers 2"), 2, "--attack");
    fails(&mut neurokey("demo --attack clever"), 2, "geometric");
    failed(&neurokey("demo --seed 1 --max-steps 10").output().unwrap(), "after 10 steps");
}
