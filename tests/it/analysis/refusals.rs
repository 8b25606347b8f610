//! What each operator refuses, in its own words.

use insta::assert_snapshot;

use crate::support::{ANALYSIS, refusal};

#[test]
fn a_refusal_names_its_cause() {
    let queries = [
        "Subject & Top(1, per=Session)",
        "Speed & Top(1, per=Subject & 'subject = 1')",
        "Speed.proj(subject='subject + 1', s='subject') & Top(1, per=Subject)",
        "Speed.window(Subject, n='rank()')",
        "Speed.window(rows='count(*)')",
        "Speed.window(rows=(1, -1), n='count(*)')",
        "Speed.window(rows=(None, 2000000000), n='count(*)')",
        "Speed.window(rows=(None, 0), m='median(value)')",
        "Speed.window(rows=(0, None), n='count(DISTINCT value)')",
        "Speed.window(x='lag(value, -1)')",
        "Speed.window(x='lag(value, trial)')",
        "Speed.window(x='ntile(0)')",
        "Speed.window(x='avg(lag(value))')",
        "Speed.window(x='y + 1', y='rank()')",
        "Subject.aggr(Speed, m='avg(value)', s='sum(value - m)')",
        "Speed.at(value=1)",
        "Speed.at(trial='one')",
        "Speed.at(trial=1, trial=2)",
        "Trial.gather('Speed')",
        "Trial.gather(Speed.at(trial=1))",
        "Trial.gather(Speed, Speed)",
        "Trial.gather(x=Subject)",
        "Subject.gather(Speed)",
        "Trial & (Speed > Usual)",
        "Trial.where(Speed > Session['day'])",
        "Session.extend(Calibration, asof='day = calibrated')",
        "Session.proj('rig', x='1e0').extend(Calibration, asof='x >= gain')",
        "Session.extend(Calibration, asof='subject >= calibrated')",
        "Trial.pivot('trial', first=1)",
        "Stance.pivot('side')",
        "Stance.pivot('side', a='L', b='L')",
        "Speed.pivot('trial', a=1, b=1.0)",
        "Speed.pivot('trial', a=None)",
        "Speed.pivot('trial', subject=1)",
        "Survey.unpivot('week', 'score', subject=0)",
        "Survey.unpivot('week', 'score', week0=0, week4='four')",
        "Survey.unpivot('site', 'score', week0=0)",
        "Signal.unnest('value', index='trial')",
    ];
    let told = queries.map(|query| {
        let error = refusal(&ANALYSIS, query);
        let hint = error.hint().map(|hint| format!("\n  hint: {hint}")).unwrap_or_default();
        format!("{query}\n  {}{hint}", error.message())
    });
    assert_snapshot!(told.join("\n"), @r#"
    Subject & Top(1, per=Session)
      to be grouped per Session, the operand must have its whole key, and it lacks 'session'
      hint: join or gather what it lacks first
    Speed & Top(1, per=Subject & 'subject = 1')
      per takes tables, views and attributes, not a query
      hint: name the attributes of its key
    Speed.proj(subject='subject + 1', s='subject') & Top(1, per=Subject)
      to be grouped per Subject, the operand must have its whole key, but its 'subject' is another attribute
      hint: to group by that one, write per='subject'
    Speed.window(Subject, n='rank()')
      window() takes only keywords
      hint: write per=Table, and then name='formula'
    Speed.window(rows='count(*)')
      rows takes a first and a last row
      hint: write rows=(-1, 1) or rows=(None, 0); a new attribute cannot be called 'rows'
    Speed.window(rows=(1, -1), n='count(*)')
      the rows of a window cannot start at 1 and end at -1
      hint: earlier rows have negative numbers: the last three are rows=(-2, 0)
    Speed.window(rows=(None, 2000000000), n='count(*)')
      more than 1000000000 rows of reach in a window
    Speed.window(rows=(None, 0), m='median(value)')
      median would take quadratic time over rows with one open end
      hint: bound both ends, as in rows=(-9, 0), or leave rows out for the whole group
    Speed.window(rows=(0, None), n='count(DISTINCT value)')
      count with DISTINCT would take quadratic time over rows with one open end
      hint: bound both ends, as in rows=(-9, 0), or leave rows out for the whole group
    Speed.window(x='lag(value, -1)')
      lag takes a literal whole number, 0 or more
    Speed.window(x='lag(value, trial)')
      lag takes a literal whole number, 0 or more
    Speed.window(x='ntile(0)')
      ntile takes a literal whole number, 1 or more
    Speed.window(x='avg(lag(value))')
      'lag' reads other rows, so it cannot stand inside 'avg'
      hint: compute it in one window, and use it in a second: A.window(...).window(...)
    Speed.window(x='y + 1', y='rank()')
      unknown attribute 'y'
      hint: a formula can use only the items that come before it
    Subject.aggr(Speed, m='avg(value)', s='sum(value - m)')
      'm' holds an aggregate, so it cannot stand inside another
      hint: aggregate in two steps, with one aggr inside another
    Speed.at(value=1)
      at takes attributes of the primary key, and 'value' is not one
      hint: restrict by it instead: A & {'value': ...}
    Speed.at(trial='one')
      'trial': cannot compare int32 with 'one'
    Speed.at(trial=1, trial=2)
      'trial' is given twice
    Trial.gather('Speed')
      expected a variable or a column, found a string
      hint: write a variable without quotes, and a column as Table['name']
    Trial.gather(Speed.at(trial=1))
      what is gathered from 'Speed' needs a name, since it is no variable or column
      hint: write gather(name=...), which is gather_as in Rust
    Trial.gather(Speed, Speed)
      the result would have two attributes named 'Speed'
      hint: choose another name, or rename the old one with proj first
    Trial.gather(x=Subject)
      Subject: unknown attribute 'value'
      hint: name a column, as in Subject["..."]; choose from 'subject', 'cohort'
    Subject.gather(Speed)
      Filter variable 'Speed' is stored at schema level 'trial' which is finer than target 'Subject' at level 'subject'. Filters must be at the same or coarser level than the target.
      hint: summarise it with aggr, or choose one of its rows with .at(...)
    Trial & (Speed > Usual)
      a comparison of a variable needs the schema graph, which & and - do not see
      hint: use where(...), which is where_ in Rust
    Trial.where(Speed > Session['day'])
      'Speed' and 'Session': cannot compare float64 with date
    Session.extend(Calibration, asof='day = calibrated')
      asof compares an attribute of each operand by >=, >, <= or <
      hint: write, for example, asof='day >= calibrated'; compute other values with proj first
    Session.proj('rig', x='1e0').extend(Calibration, asof='x >= gain')
      'gain' is not in the right operand's key, so two rows could be equally near
      hint: make it the key, with U(..., 'gain').aggr(B, ...)
    Session.extend(Calibration, asof='subject >= calibrated')
      'subject' is int32 and 'calibrated' is date, which no one type holds exactly
      hint: cast 'subject' with proj first
    Trial.pivot('trial', first=1)
      pivot needs a secondary attribute to put in the new ones
      hint: add one with proj, as in .proj(present='true')
    Stance.pivot('side')
      pivot needs at least one name=value
    Stance.pivot('side', a='L', b='L')
      in pivot, the value of 'b' cannot be 'L', which 'a' has too
    Speed.pivot('trial', a=1, b=1.0)
      in pivot, the value of 'b' cannot be 1, which 'a' has too
    Speed.pivot('trial', a=None)
      in pivot, the value of 'a' cannot be NULL
    Speed.pivot('trial', subject=1)
      the result would have two attributes named 'subject'
      hint: choose another name, or rename the old one with proj first
    Survey.unpivot('week', 'score', subject=0)
      'subject' is in the primary key, so unpivot cannot take it apart
      hint: take a copy apart: .proj(..., copy='(subject)')
    Survey.unpivot('week', 'score', week0=0, week4='four')
      'week': cannot mix int64 with text
    Survey.unpivot('site', 'score', week0=0)
      the result would have two attributes named 'site'
      hint: choose another name, or rename the old one with proj first
    Signal.unnest('value', index='trial')
      the result would have two attributes named 'trial'
      hint: choose another name, or rename the old one with proj first
    "#);
}
