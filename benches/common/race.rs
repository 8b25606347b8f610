//! Times relata and its rivals in turns, so that a change in the machine's pace reaches them all.

use std::cmp::Ordering;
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

/// The two times of one round.
#[derive(Clone, Copy)]
pub struct Times {
    /// relata's.
    pub ours: Duration,
    /// The fastest rival's.
    pub theirs: Duration,
}

impl Times {
    /// Ours over theirs.
    pub fn ratio(&self) -> f64 {
        self.ours.div_duration_f64(self.theirs)
    }
}

/// Runs all sides round after round, each round starting with another, and gives the round with the
/// median ratio. The best time of each side would come from moments of different pace.
pub fn race<'a>(
    clock: Clock,
    ours: Side<'a>,
    rivals: impl IntoIterator<Item = Side<'a>>,
) -> Result<Times> {
    let rounds = std::env::var("RELATA_BENCH_ROUNDS").map_or(Ok(ROUNDS), |text| text.parse())?;
    let mut sides: Vec<Side<'a>> = [ours].into_iter().chain(rivals).collect();
    let mut best = warm_up(clock, &mut sides)?;
    let count = sides.len();
    let mut times = vec![Vec::new(); count];
    for round in 0..rounds {
        let limit = best[1..].iter().min().ok_or("no rival")?.mul_f64(HOPELESS);
        for at in (0..count).map(|at| (at + round) % count) {
            if round == 0 || at == 0 || best[at] <= limit {
                let taken = take_turn(clock, &mut sides[at], false)?.taken;
                best[at] = best[at].min(taken);
                times[at].push(taken);
            }
        }
    }
    let finishers = times[1..].iter().filter(|theirs| theirs.len() == rounds);
    let medians = finishers.filter_map(|theirs| median_round(&times[0], theirs));
    Ok(medians.max_by(by_ratio).ok_or("no timed round")?)
}

/// Of two in the middle, the one that is worse for relata.
fn median_round(ours: &[Duration], theirs: &[Duration]) -> Option<Times> {
    let mut rounds: Vec<Times> =
        ours.iter().zip(theirs).map(|(&ours, &theirs)| Times { ours, theirs }).collect();
    rounds.sort_by(by_ratio);
    rounds.get(rounds.len() / 2).copied()
}

fn by_ratio(one: &Times, other: &Times) -> Ordering {
    one.ratio().total_cmp(&other.ratio())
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
