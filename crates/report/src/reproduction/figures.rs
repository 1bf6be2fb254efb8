//! The report's sections, in the paper's order.

use super::{
    all_attacks, appendix, generator, geometric_attack, rare_wins, repulsion, section::Figure,
    synchronisation,
};

const FORCES: &str = "Section II: repulsive and attractive forces";
const GENERATOR: &str = "Section III: the bit generator";
const SYNCHRONISATION: &str = "Section IV: synchronisation";
const ATTACKERS: &str = "Section V: the attackers";
const CONCLUSIONS: &str = "Section VI: conclusions";

/// The last one opens the page.
pub(super) const FIGURES: &[Figure] = &[
    Figure {
        name: "repulsion",
        title: "Repulsive steps",
        part: FORCES,
        source: "equation 8",
        cost: [0.1, 1.0],
        make: repulsion::repulsion,
    },
    Figure {
        name: "period",
        title: "The generator's period",
        part: GENERATOR,
        source: "equation 9 and the text after it",
        cost: [15.0, 300.0],
        make: generator::period,
    },
    Figure {
        name: "randomness",
        title: "Randomness tests",
        part: GENERATOR,
        source: "equation 9 and the text after it",
        cost: [15.0, 75.0],
        make: generator::randomness,
    },
    Figure {
        name: "figure-02",
        title: "Figure 2: a student's chance",
        part: GENERATOR,
        source: "figure 2",
        cost: [6.0, 6.0],
        make: generator::student_chance,
    },
    Figure {
        name: "figure-03",
        title: "Figure 3: a student's overlap",
        part: GENERATOR,
        source: "figure 3",
        cost: [1.0, 1.0],
        make: generator::student_overlap,
    },
    Figure {
        name: "entropy",
        title: "The weights' entropy",
        part: SYNCHRONISATION,
        source: "the text before figure 4",
        cost: [1.0, 20.0],
        make: synchronisation::entropy,
    },
    Figure {
        name: "figure-04",
        title: "Figure 4: t_sync at N = 10,000",
        part: SYNCHRONISATION,
        source: "figure 4",
        cost: [35.0, 700.0],
        make: synchronisation::simulated_times,
    },
    Figure {
        name: "figure-05",
        title: "Figure 5: t_sync for N → ∞",
        part: SYNCHRONISATION,
        source: "figure 5",
        cost: [14.0, 280.0],
        make: synchronisation::theory_times,
    },
    Figure {
        name: "figure-06",
        title: "Figure 6: P_E at N = 1000",
        part: ATTACKERS,
        source: "equation 10, figure 6",
        cost: [5.0, 100.0],
        make: geometric_attack::simulated_success,
    },
    Figure {
        name: "figure-07",
        title: "Figure 7: u against R",
        part: ATTACKERS,
        source: "equation 10, figure 7",
        cost: [0.0, 0.0],
        make: geometric_attack::coefficient_u,
    },
    Figure {
        name: "figure-08",
        title: "Figure 8: P_E for N → ∞",
        part: ATTACKERS,
        source: "equation 11, figure 8",
        cost: [0.0, 0.0],
        make: geometric_attack::theory_success,
    },
    Figure {
        name: "figure-09",
        title: "Figure 9: y against R",
        part: ATTACKERS,
        source: "equation 11, figure 9",
        cost: [0.0, 0.0],
        make: geometric_attack::coefficient_y,
    },
    Figure {
        name: "figure-10",
        title: "Figure 10: P_E against t_sync",
        part: ATTACKERS,
        source: "figure 10",
        cost: [0.0, 0.0],
        make: geometric_attack::equal_effort,
    },
    Figure {
        name: "appendix",
        title: "The printed appendix, and the published figures",
        part: ATTACKERS,
        source: "the appendix",
        cost: [5.0, 100.0],
        make: appendix::printed_and_published,
    },
    Figure {
        name: "rare-wins",
        title: "Beyond the paper: rare wins at N = 1000",
        part: ATTACKERS,
        source: "equation 10",
        cost: [12.0, 130.0],
        make: rare_wins::simulated,
    },
    Figure {
        name: "rare-wins-theory",
        title: "Beyond the paper: rare wins for N → ∞",
        part: ATTACKERS,
        source: "equation 11",
        cost: [42.0, 700.0],
        make: rare_wins::theory,
    },
    Figure {
        name: "attacks",
        title: "Beyond the paper: five attacks at equal effort",
        part: CONCLUSIONS,
        source: "the claim of security",
        cost: [10.0, 200.0],
        make: all_attacks::all_attacks,
    },
    Figure {
        name: "overview",
        title: "The paper's attack, and a stronger one",
        part: CONCLUSIONS,
        source: "",
        cost: [5.0, 0.0],
        make: all_attacks::overview,
    },
];
