//! `cargo bench --bench floor`: the time of a whole run over that of its exact checks alone.
//!
//! No method can do without those, so this says how much is left to gain. Both have one thread, and
//! take turns.

use std::process::{Command, Stdio};
use std::time::Instant;

use pellbatch::Integer;
use pellbatch::internal::{Checker, fundamental_unit};

const WORKLOADS: [(&str, u64, u64); 3] = [
    ("overnight", 50_000_000, 30_000),
    ("billion", 1_000_000_000, 4000),
    ("trillion", 1_000_000_000_000, 150),
];

const ROUNDS: usize = 9;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median_ratio(from: u64, to: u64) -> f64 {
    let values = (from..=to).map(Integer::from).filter(|d| !d.is_perfect_square());
    let minimal = |d: Integer| {
        let mut row = fundamental_unit(&d);
        let (xx, dyy) = (row.x.clone().square(), row.y.clone().square() * &d);
        if xx < dyy {
            row.y *= Integer::from(&row.x << 1);
            row.x = xx + dyy;
        }
        (row, d)
    };
    let rows: Vec<_> = values.map(minimal).collect();
    let mut run = Command::new(env!("CARGO_BIN_EXE_pellbatch"));
    run.args(format!("run --quiet -j 1 --from {from} --to {to}").split(' ')).stdout(Stdio::null());
    let mut checker = Checker::default();
    let mut ratios = [(); ROUNDS].map(|()| {
        let whole = seconds(|| assert!(run.status().is_ok_and(|status| status.success())));
        whole / seconds(|| assert!(rows.iter().all(|(row, d)| checker.holds(row, d, Integer::ONE))))
    });
    ratios.sort_by(f64::total_cmp);
    ratios[ROUNDS / 2]
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread");
    for (name, from, length) in WORKLOADS {
        println!("{name:10} {:.2}", pool.install(|| median_ratio(from, from + length)));
    }
}
