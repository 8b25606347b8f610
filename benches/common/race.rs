//! Times relata and its rivals in turns, so that a change in the machine's pace reaches them all.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use cpu_time::ProcessTime;

use super::Result;
use super::answer::Answer;

/// Timed rounds, unless `RELATA_BENCH_ROUNDS` says otherwise. One more comes first, to warm up.
const ROUNDS: usize = 7;
/// A rival that twice took this many times as long as another is not run again.
const HOPELESS: f64 = 1.5;

/// What is measured.
#[derive(Clone, Copy)]
pub enum Clock {
    /// The CPU time of this process, which other work on the machine hardly disturbs.
    Cpu,
    /// The time that passes, for an engine in another process.
    Wall,
}

impl Clock {
    fn now(self) -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        match self {
            Self::Cpu => ProcessTime::now().as_duration(),
            Self::Wall => START.elapsed(),
        }
    }
}

/// One turn of one side. Only what it runs through [`time`](Self::time) counts.
pub struct Turn {
    clock: Clock,
    taken: Duration,
    /// Only the first round looks at answers.
    is_checked: bool,
    answer: Option<Answer>,
}

impl Turn {
    /// Runs `work` on the clock.
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = self.clock.now();
        let outcome = work();
        self.taken += self.clock.now() - start;
        outcome
    }

    /// Counts a time that another process measured.
    pub fn add(&mut self, taken: Duration) {
        self.taken += taken;
    }

    /// Keeps this turn's result from being compared, where the sides do different work.
    pub fn forgo_answer(&mut self) {
        self.is_checked = false;
    }

    /// Gives the result of the turn. All sides that give one must agree.
    pub fn answer(&mut self, answer: impl FnOnce() -> Result<Answer>) -> Result {
        if self.is_checked {
            self.answer = Some(answer()?);
        }
        Ok(())
    }
}

/// One way to do the work.
pub type Side<'a> = Box<dyn FnMut(&mut Turn) -> Result + 'a>;

/// Makes a [`Side`] of a closure.
pub fn side<'a>(run: impl FnMut(&mut Turn) -> Result + 'a) -> Side<'a> {
    Box::new(run)
}

/// The best time of relata, and of the best of its rivals.
#[derive(Clone, Copy)]
pub struct Times {
    /// relata's.
    pub ours: Duration,
    /// The fastest rival's.
    pub theirs: Duration,
}

/// Runs all sides round after round, each round starting with another.
pub fn race<'a>(
    clock: Clock,
    ours: Side<'a>,
    rivals: impl IntoIterator<Item = Side<'a>>,
) -> Result<Times> {
    let rounds = std::env::var("RELATA_BENCH_ROUNDS").map_or(Ok(ROUNDS), |text| text.parse())?;
    let mut sides: Vec<Side<'a>> = [ours].into_iter().chain(rivals).collect();
    let mut best = warm_up(clock, &mut sides)?;
    let fastest_rival = |best: &[Duration]| best[1..].iter().min().copied().ok_or("no rival");
    for round in 0..rounds {
        let limit = fastest_rival(&best)?.mul_f64(HOPELESS);
        for at in (0..sides.len()).map(|at| (at + round) % best.len()).collect::<Vec<_>>() {
            if round == 0 || at == 0 || best[at] <= limit {
                best[at] = best[at].min(take_turn(clock, &mut sides[at], false)?.taken);
            }
        }
    }
    Ok(Times { ours: best[0], theirs: fastest_rival(&best)? })
}

/// The first round, which also checks the answers.
fn warm_up(clock: Clock, sides: &mut [Side<'_>]) -> Result<Vec<Duration>> {
    let turns = sides.iter_mut().map(|side| take_turn(clock, side, true));
    let turns = turns.collect::<Result<Vec<_>>>()?;
    for (number, turn) in turns.iter().enumerate().skip(1) {
        if let (Some(ours), Some(theirs)) = (&turns[0].answer, &turn.answer)
            && !ours.agrees_with(theirs)
        {
            return Err(format!("relata gave {ours:?}, and rival {number} {theirs:?}").into());
        }
    }
    Ok(turns.iter().map(|turn| turn.taken).collect())
}

fn take_turn(clock: Clock, side: &mut Side<'_>, is_checked: bool) -> Result<Turn> {
    let mut turn = Turn { clock, taken: Duration::ZERO, is_checked, answer: None };
    side(&mut turn)?;
    Ok(turn)
}
