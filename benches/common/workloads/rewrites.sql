-- Each is named after the pass that it justifies, and is timed against itself with no rewrites.

-- work: answer matches from keys
-- target: 1
-- query: Trial & Session

-- work: merge like matches
-- target: 1
-- query: StepLength.where((Speed > 0.5) & (Speed < 1.5))

-- work: merge like matches: an OR of two variables
-- target: 1
-- query: StepLength.where((Side == "L") | (Speed > 1.2))

-- work: drop needless distincts: of a union
-- target: 1
-- query: (Speed & "value > 1.5").proj() + (StepLength & "value > 0.75").proj()

-- work: drop needless distincts
-- target: 1
-- query: U('subject', 'session', 'trial', 'duration') & Trial

-- work: drop unread joins
-- target: 1
-- query: U('trial').aggr(Trial * Session * Subject, longest='max(duration)')

-- work: match each lookup value once
-- target: 1
-- query: Airport.proj(origin='faa') - Flight

-- work: drop needless grouping columns
-- target: 1
-- query: U('subject', 'session', 'cohort', 'session_date').aggr(Subject * Session * StepLength, mean='avg(value)')

-- work: group only what is wanted
-- target: 1
-- query: (Subject & {"cohort": "patient"}).aggr(StepLength & (Side & "value = 'L'"), mean='avg(value)')

-- work: carry tests of keys: to an anti join
-- target: 1
-- query: (Trial & "subject < 100") - Cadence

-- work: carry tests of keys: to the rows of `aggr`
-- target: 1
-- query: Session.aggr(StepLength, mean='avg(value)') & "subject % 100 = 0"

-- work: find gaps in the query's own join
-- target: 1
-- query: Symmetry.where(Cadence > 100)
