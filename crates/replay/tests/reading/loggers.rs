//! Ways in which programs print an exchange.

use crate::exchange::{Step, each, join};

pub type Logger = fn(&[Step]) -> String;

fn spaced(values: &[i32]) -> String {
    join(values.iter().map(|value| format!("{value:3}")), " ")
}

fn matrix(values: &[i32], n: usize) -> String {
    join(values.chunks(n).map(spaced), "\n")
}

/// As NumPy prints one, with long rows wrapped.
fn numpy(values: &[i32], n: usize) -> String {
    let row = |row: &[i32]| format!("[{}]", join(row.chunks(18).map(spaced), "\n  "));
    format!("[{}]", join(values.chunks(n).map(row), "\n "))
}

/// As R prints one, in blocks of columns.
fn as_r(values: &[i32], n: usize) -> String {
    let block = |first: usize| {
        let columns = first..n.min(first + 14);
        let row = |(k, x): (usize, &[i32])| format!("[{},] {}", k + 1, spaced(&x[columns.clone()]));
        let head = join(columns.clone().map(|j| format!("[,{}]", j + 1)), " ");
        format!("     {head}\n{}", join(values.chunks(n).enumerate().map(row), "\n"))
    };
    join((0..n).step_by(14).map(block), "\n")
}

fn names(steps: &[Step], name: impl Fn(usize, usize) -> String) -> Vec<String> {
    (0..steps[0].x.len()).map(|at| name(at / steps[0].n, at % steps[0].n)).collect()
}

fn clock(step: &Step) -> String {
    format!("2025-03-04 10:{:02}:{:02},{:03}", step.t / 60 % 60, step.t % 60, step.t * 37 % 1000)
}

fn column(steps: &[Step], value: impl Fn(&Step) -> i32) -> Vec<i32> {
    steps.iter().map(value).collect()
}

fn record(s: &Step) -> String {
    format!(r#"{{"loss": NaN, "x": {:?}, "tau_a": {}, "tau_b": {}}}"#, s.units(), s.a, s.b)
}

/// In the order of text, as `sort_keys` leaves them.
fn keyed(steps: &[Step], item: impl Fn(&Step) -> String) -> String {
    let mut items: Vec<_> = steps.iter().map(|s| format!(r#""{}":{}"#, s.t, item(s))).collect();
    items.sort();
    format!("{{{}}}", items.join(","))
}

/// Tables without names, which only a synchronised exchange can tell apart.
pub const BARE_TABLES: &[Logger] = &[
    |all| each(all, Step::row),
    |all| each(all, |s| format!("{} {} {}", spaced(&s.x), s.a, s.b)),
    |all| each(all, |s| format!("{};{};{:.3}", s.t, s.row().replace(',', ";"), s.t as f64 / 7.0)),
    |all| each(all, |s| join(s.row().split(',').map(|value| format!("{value},00")), "\t")),
    |all| each(all, |s| format!("{},{}", s.row(), s.agrees())),
    |all| {
        each(all, |s| {
            format!("{},{},{}", s.row(), join(&s.weights[0], ","), join(&s.weights[1], ","))
        })
    },
    |all| each(all, |s| format!("{},{}", clock(s), s.row())),
    |all| each(all, |s| format!("{} {}", if s.agrees() { "agree" } else { "differ" }, s.row())),
    |all| format!("[{}]", join(all.iter().map(|s| format!("({})", s.row())), ", ")),
    |all| each(all, |s| s.row().replace(',', "\n")),
    |all| {
        let inputs = (0..all[0].x.len()).map(|at| join(column(all, |s| s.x[at]), ","));
        let outputs = [column(all, |s| s.a), column(all, |s| s.b)].map(|row| join(row, ","));
        join(outputs.into_iter().chain(inputs), "\n")
    },
    |all| {
        each(all, |s| match s.t % 25 {
            24 => format!("{}\nstep {} of 2000, overlap 0.{}", s.row(), s.t, s.t),
            _ => s.row(),
        })
    },
];

pub const HEADED_TABLES: &[Logger] = &[
    |all| {
        let header = names(all, |k, j| format!("x[{k}][{j}]")).join(",");
        let row = |s: &Step| {
            let state = if s.agrees() { "in step" } else { "not in step" };
            format!("{},{state},{},{},{},{}", s.t, s.eve, s.b, s.a, join(&s.x, ","))
        };
        format!("# my run\nstep,state,tau_eve,tau_b,tau_a,{header}\n{}", each(all, row))
    },
    |all| {
        let names = names(all, |k, j| format!("x{k}_{j}"));
        let mut order: Vec<_> = (0..names.len()).collect();
        order.sort_by_key(|&at| &names[at]);
        let row =
            |s: &Step| format!("{},{},{}", s.a, s.b, join(order.iter().map(|&at| s.x[at]), ","));
        format!("tau_a,tau_b,{}\n{}", join(order.iter().map(|&at| &names[at]), ","), each(all, row))
    },
    |all| {
        let row = |s: &Step| format!("{},\"{}\",{},{}", s.t, numpy(&s.x, s.n), s.a, s.b);
        format!(",inputs,alice,bob\n{}", each(all, row))
    },
    |all| {
        let row = |s: &Step, (k, x): (usize, &[i32])| {
            format!("{},{k},{},{},{}", s.t, join(x, ","), s.a, s.b)
        };
        let rows =
            |s: &Step| join(s.units().into_iter().enumerate().map(|unit| row(s, unit)), "\n");
        let header = join((0..all[0].n).map(|j| format!("x{j}")), ",");
        format!("step,unit,{header},tau_a,tau_b\n{}", each(all, rows))
    },
    |all| {
        let row = |s: &Step, at: usize| {
            format!("{} {} {} {} {} {}", s.t, at / s.n, at % s.n, s.x[at], s.a, s.b)
        };
        format!(
            "t k j x outA outB\n{}",
            each(all, |s| join((0..s.x.len()).map(|at| row(s, at)), "\n"))
        )
    },
    |all| {
        let row = |s: &Step, party, tau| format!("{},{party},{tau},{}", s.t, join(&s.x, ","));
        let header = names(all, |k, j| format!("in_{k}_{j}")).join(",");
        format!(
            "step,party,tau,{header}\n{}",
            each(all, |s| row(s, "A", s.a) + "\n" + &row(s, "B", s.b))
        )
    },
];

pub const PRINTED: &[Logger] = &[
    |all| each(all, |s| format!("{} INFO x={:?} a={} b={}", clock(s), s.x, s.a, s.b)),
    |all| each(all, |s| format!("x: {}\ntau_a: {} tau_b: {}", numpy(&s.x, s.n), s.a, s.b)),
    |all| {
        each(all, |s| {
            format!("step {}\n{}\ntau_a: {}, tau_b: {}", s.t, matrix(&s.x, s.n), s.a, s.b)
        })
    },
    |all| {
        each(all, |s| format!("[A] tau={}\n[B] tau={}\nInput:\n{}\n", s.a, s.b, matrix(&s.x, s.n)))
    },
    |all| each(all, |s| format!("{}\n{} {}\n", numpy(&s.x, s.n), s.a, s.b)),
    |all| {
        let last = &all[all.len() - 1];
        let line = |s: &Step| {
            let [wa, wb, _] = s.weights.each_ref().map(|weights| numpy(weights, s.n));
            let update = if s.agrees() { format!("\nupdated\n{wa}\n{wb}") } else { String::new() };
            format!(
                "round {}: vector {}\n\x1b[1;32mAlice\x1b[0m: {} Bob: {}{update}",
                s.t,
                numpy(&s.x, s.n),
                s.a,
                s.b
            )
        };
        format!("K = 3, N = 8\n{}done in 0.3 s\nkey: {:?}\n", each(all, line), last.weights[0])
    },
    |all| {
        each(all, |s| {
            let unit = |(k, x): (usize, _)| {
                format!("  unit {k}: x={x:?} h={} sigma={}", s.fields[0][k], s.sigma[0][k])
            };
            format!(
                "{}\nout {} {}",
                join(s.units().into_iter().enumerate().map(unit), "\n"),
                s.a,
                s.b
            )
        })
    },
    |all| {
        each(all, |s| {
            let line = |who: usize, tau| {
                format!("machine {who} got {:?}, hidden {:?}, output {tau}", s.x, s.sigma[who])
            };
            line(0, s.a) + "\n" + &line(1, s.b)
        })
    },
    |all| {
        each(all, |s| {
            let line =
                |name, who: usize, tau| format!("{name}: sigma={:?} tau={tau}", s.sigma[who]);
            let lines = [line("Eve", 2, s.eve), line("Bob", 1, s.b), line("Alice", 0, s.a)];
            format!("X = {:?}\n{}", s.units(), lines.join("\n"))
        })
    },
    |all| {
        let wrapped = |s: &Step| {
            join(
                s.x.chunks(10)
                    .enumerate()
                    .map(|(at, x)| format!("[{}] {}", 10 * at + 1, spaced(x))),
                "\n",
            )
        };
        each(all, |s| {
            format!("[1] \"step {}\"\n{}\n[1] \"tauA {} tauB {}\"", s.t, wrapped(s), s.a, s.b)
        })
    },
    |all| {
        each(all, |s| {
            let block = |first: usize| {
                let last = s.n.min(first + 5);
                let rows = s.units().into_iter().map(|x| spaced(&x[first..last]));
                format!(" Columns {} through {last}\n\n{}\n", first + 1, join(rows, "\n"))
            };
            format!(
                "x =\n\n{}\ntauA = {}\ntauB = {}",
                join((0..s.n).step_by(5).map(block), "\n"),
                s.a,
                s.b
            )
        })
    },
    |all| {
        each(all, |s| {
            let values = s.x.iter().enumerate().map(|(at, x)| format!("x{at}={x}"));
            format!("{} yA={} yB={}", join(values, " "), s.a, s.b)
        })
    },
    |all| {
        each(all, |s| {
            let values = join(s.x.iter().map(|x| format!("np.int64({x})")), ", ");
            format!("{{'x': [{values}], 'outs': (np.float64({}.0), np.float64({}.0))}}", s.a, s.b)
        })
    },
    |all| {
        each(all, |s| {
            let rows = join(s.units().into_iter().map(|x| join(x, " ")), "; ");
            format!(
                "┌ Info: step{}\n│   x = Int8[{rows}]\n│   τa = {:+}\n└   τb = {:+}",
                s.t, s.a, s.b
            )
        })
    },
    |all| {
        each(all, |s| {
            let unit = |(k, x): (usize, &[i32])| format!("输入[{k}]：{}", join(x, "\t"));
            let units = join(s.x.chunks(s.n).enumerate().map(unit), "\n");
            format!("第{}次学习\n{units}\n甲方输出：{}，乙方输出：{}", s.t, s.a, s.b)
        })
    },
    |all| each(all, |s| format!("[1] \"step {}\"\n{}\n[1] {} {}", s.t, as_r(&s.x, s.n), s.a, s.b)),
    |all| {
        each(all, |s| {
            let line = |(at, x): (usize, &[i32])| format!("[{}] {}", 26 * at + 1, spaced(x));
            format!(
                "{}\n[1] {}\n[1] {}",
                join(s.x.chunks(26).enumerate().map(line), "\n"),
                s.a,
                s.b
            )
        })
    },
];

pub const WHOLE_RUNS: &[Logger] = &[
    |all| format!("{{\"kind\": \"hello\", \"k\": 3}}\n{}", each(all, record)),
    |all| {
        format!("[{}]", join(all.iter().map(record), ",")).replace(',', ",\n").replace('[', "[\n")
    },
    |all| keyed(all, record),
    |all| {
        let value = |s: &Step, at: usize| if at < 2 { [s.a, s.b][at] } else { s.x[at - 2] };
        let member = |at| format!(r#""{at}":{}"#, keyed(all, |s| value(s, at).to_string()));
        format!("{{{}}}", join((0..all[0].x.len() + 2).map(member), ","))
    },
    |all| {
        let [x, a, b] = [
            keyed(all, |s| format!("{:?}", s.units())),
            keyed(all, |s| s.a.to_string()),
            keyed(all, |s| s.b.to_string()),
        ];
        format!(r#"{{"x":{x},"tauA":{a},"tauB":{b}}}"#)
    },
    |all| {
        let (a, b) = (column(all, |s| s.a), column(all, |s| s.b));
        let inputs: Vec<_> = all.iter().map(Step::units).collect();
        format!(
            "note = 0a1b2c3d\nouts_b = {b:?}\nxs = {inputs:?}\nouts_a = {a:?}\nw = {:?}",
            all[0].weights[0]
        )
    },
    |all| {
        let inputs: Vec<_> = all.iter().flat_map(|s| &s.x).collect();
        let outputs: Vec<_> = all.iter().map(|s| [s.a, s.b]).collect();
        format!(r#"{{"inputs": {inputs:#?}, "outputs": {outputs:#?}}}"#)
    },
];

/// For inputs and outputs of ±1 alone.
pub const BITS: &[Logger] = &[
    |all| each(all, |s| s.row().replace("-1", "0")),
    |all| {
        each(all, |s| {
            format!("x={} a={} b={}", join(&s.x, "").replace("-1", "0"), s.a > 0, s.b > 0)
        })
    },
    |all| {
        let signs = |values: &[i32]| join(values, "").replace("-1", "-").replace('1', "+");
        each(all, |s| {
            format!(
                "{} {} | {} {}",
                s.t,
                join(s.units().into_iter().map(signs), " "),
                signs(&[s.a]),
                signs(&[s.b])
            )
        })
    },
    |all| each(all, |s| join(s.row().split(',').map(|value| format!("{value:>2}")), "")),
    |all| each(all, |s| s.row().replace("-1", "(1)")),
    |all| each(all, |s| format!("x={} ta={} tb={}", join(&s.x, ""), s.a, s.b)),
    |all| {
        each(all, |s| {
            format!("x={:?} tau={} {}", s.x, s.a, if s.agrees() { "synced" } else { "not synced" })
        })
    },
    |all| {
        each(all, |s| {
            format!("x={:?} tau={}{}", s.x, s.a, if s.agrees() { "" } else { "\nskipped" })
        })
    },
    |all| {
        format!(
            "tau_a,learned,x\n{}",
            each(all, |s| format!("{},{},\"{:?}\"", s.a, u8::from(s.agrees()), s.x))
        )
    },
    |all| {
        each(all, |s| {
            let reply =
                s.t.checked_sub(1).map_or("null".into(), |last| all[last].agrees().to_string());
            format!(r#"{{"x": {:?}, "out": {}, "ok": {reply}}}"#, s.x, s.a)
        })
    },
];
