-- Each is named after the pass that it justifies, and is timed against itself with no rewrites.

-- work: answer matches from keys
-- target: 1
-- query: Trial & Session

-- work: merge like matches
-- target: 1
-- query: StepLength.where((Speed > 0.5) & (Speed < 1.5))

-- work: drop needless distincts
-- target: 1
-- query: U('subject', 'session', 'trial', 'duration') & Trial

-- work: drop unread joins
-- target: 1
-- query: U('trial').aggr(Trial * Session * Subject, longest='max(duration)')
