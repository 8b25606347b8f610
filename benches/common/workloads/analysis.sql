-- work: the best three of each subject
-- target: 1.1
-- query: Speed & Top(3, 'value DESC', per=Subject)
SELECT subject, session, trial, value FROM (SELECT *, row_number() OVER (PARTITION BY subject ORDER BY value DESC, session, trial) AS place
  FROM "Speed") q WHERE place <= 3 ORDER BY subject, place;
FROM Speed QUALIFY row_number() OVER (PARTITION BY subject ORDER BY value DESC) <= 3 ORDER BY subject, value DESC;
/* PostgreSQL */ SELECT s.* FROM "Subject" u, LATERAL (SELECT * FROM "Speed" s WHERE s.subject = u.subject
  ORDER BY value DESC, session, trial LIMIT 3) s ORDER BY s.subject, value DESC;

-- work: the best of each session
-- target: 1.1
-- query: Speed & Top(1, 'value DESC', per=Session)
SELECT DISTINCT ON (subject, session) * FROM "Speed" ORDER BY subject, session, value DESC, trial;
FROM Speed QUALIFY row_number() OVER (PARTITION BY subject, session ORDER BY value DESC) = 1 ORDER BY subject, session;
/* PostgreSQL */ SELECT subject, session, trial, value FROM (SELECT *, row_number() OVER (PARTITION BY subject, session ORDER BY value DESC, trial) AS place
  FROM "Speed") q WHERE place = 1 ORDER BY subject, session;

-- work: the previous trial
-- target: 1.1
-- query: Speed.window(per=Session, previous='lag(value)')
SELECT *, lag(value) OVER (PARTITION BY subject, session ORDER BY trial) FROM "Speed";

-- work: a rank
-- target: 1.1
-- query: Speed.window(per=Subject, order_by='value DESC', place='rank()')
SELECT *, rank() OVER (PARTITION BY subject ORDER BY value DESC) FROM "Speed";

-- work: a z-score
-- target: 1.1
-- query: Speed.window(per=Subject, z='(value - avg(value)) / stddev_samp(value)')
SELECT *, (value - avg(value) OVER w) / stddev_samp(value) OVER w FROM "Speed" WINDOW w AS (PARTITION BY subject);
SELECT s.*, (value - mean) / spread FROM "Speed" s
  JOIN (SELECT subject, avg(value) AS mean, stddev_samp(value) AS spread FROM "Speed" GROUP BY subject) g USING (subject);
/* PostgreSQL */ SELECT s.*, (value - mean) / spread FROM "Speed" s
  JOIN (SELECT subject, avg(value) AS mean, stddev_samp(value) AS spread FROM "Speed" GROUP BY subject) g USING (subject);

-- work: a running sum
-- target: 1.1
-- query: Speed.window(per=Subject, rows=(None, 0), total='sum(value)')
SELECT *, sum(value) OVER (PARTITION BY subject ORDER BY session, trial ROWS UNBOUNDED PRECEDING) FROM "Speed";

-- work: the sum of the rows to come, in one group
-- target: 1.1
-- query: Speed.window(rows=(0, None), rest='sum(value)')
SELECT *, sum(value) OVER (ORDER BY subject DESC, session DESC, trial DESC ROWS UNBOUNDED PRECEDING) FROM "Speed";

-- work: a moving mean
-- target: 1.1
-- query: Speed.window(per=Subject, rows=(-2, 2), smooth='avg(value)')
SELECT *, avg(value) OVER (PARTITION BY subject ORDER BY session, trial ROWS BETWEEN 2 PRECEDING AND 2 FOLLOWING) FROM "Speed";

-- work: a moving median
-- target: 1.1
-- query: Speed.window(per=Subject, rows=(-2, 2), smooth='median(value)')
SELECT subject, session, trial, value, (SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM unnest(near) AS u(x))
  FROM (SELECT *, array_agg(value) OVER (PARTITION BY subject ORDER BY session, trial ROWS BETWEEN 2 PRECEDING AND 2 FOLLOWING) AS near FROM "Speed") q;
SELECT *, median(value) OVER (PARTITION BY subject ORDER BY session, trial ROWS BETWEEN 2 PRECEDING AND 2 FOLLOWING) FROM Speed;

-- work: a window of one subject
-- target: 1.1
-- query: Speed.window(per=Subject, n='row_number()') & 'subject = 77'
SELECT *, row_number() OVER (ORDER BY session, trial) FROM "Speed" WHERE subject = 77;

-- work: `at`
-- target: 1.1
-- query: Speed.at(trial=0)
SELECT subject, session, value FROM "Speed" WHERE trial = 0;

-- work: `gather`
-- target: 1.1
-- query: Trial.gather(Speed, StepLength, Usual)
SELECT t.*, s.value, l.value, u.value FROM "Trial" t LEFT JOIN "Speed" s USING (subject, session, trial)
  LEFT JOIN "StepLength" l USING (subject, session, trial) LEFT JOIN "Usual" u USING (subject);

-- work: change from baseline
-- target: 1.1
-- query: Speed.gather(base=Speed.at(session='s0')).proj(change='value - base')
SELECT s.subject, s.session, s.trial, s.value - b.value FROM "Speed" s
  LEFT JOIN "Speed" b ON b.subject = s.subject AND b.trial = s.trial AND b.session = 's0';

-- work: one variable against another, with its checks
-- target: 1.1
-- query: Trial.where(Speed > StepLength)
SELECT t.* FROM "Trial" t JOIN "Speed" s USING (subject, session, trial) JOIN "StepLength" l USING (subject, session, trial) WHERE s.value > l.value;

-- work: against the first trial, with its checks
-- target: 1.1
-- query: Speed.where(Speed < Speed.at(trial=0))
SELECT s.* FROM "Speed" s JOIN "Speed" f ON f.subject = s.subject AND f.session = s.session AND f.trial = 0 WHERE s.value < f.value;

-- work: as of a day
-- target: 1.1
-- query: (Trial * Session).extend(Calibration, asof='session_date >= calibrated')
SELECT t.*, s.experimenter, s.session_date, c.calibrated, c.gain FROM "Trial" t JOIN "Session" s USING (subject, session)
  LEFT JOIN LATERAL (SELECT * FROM "Calibration" c WHERE c.experimenter = s.experimenter AND calibrated <= session_date
  ORDER BY calibrated DESC LIMIT 1) c ON TRUE;
SELECT t.*, s.experimenter, s.session_date, c.calibrated, c.gain FROM Trial t JOIN Session s USING (subject, session)
  ASOF LEFT JOIN Calibration c ON s.experimenter = c.experimenter AND session_date >= calibrated;

-- work: as of a moment
-- target: 1.1
-- query: Trial.extend(Prompt, asof='duration >= onset')
SELECT t.*, p.onset, p.loudness FROM "Trial" t
  LEFT JOIN LATERAL (SELECT * FROM "Prompt" p WHERE p.subject = t.subject AND onset <= duration ORDER BY onset DESC LIMIT 1) p ON TRUE;
SELECT t.*, p.onset, p.loudness FROM Trial t ASOF LEFT JOIN Prompt p ON t.subject = p.subject AND duration >= onset;

-- work: as of a moment, with no index to use
-- target: 1.1
-- query: Trial.extend(Prompt & 'loudness > 0.5', asof='duration >= onset')
SELECT t.*, p.onset, p.loudness FROM "Trial" t LEFT JOIN LATERAL (SELECT * FROM "Prompt" p
  WHERE p.subject = t.subject AND onset <= duration AND loudness > 0.5 ORDER BY onset DESC LIMIT 1) p ON TRUE;
SELECT t.*, p.onset, p.loudness FROM Trial t ASOF LEFT JOIN (FROM Prompt WHERE loudness > 0.5) p ON t.subject = p.subject AND duration >= onset;

-- work: `pivot`
-- target: 1.1
-- query: Stance.pivot('side', left='L', right='R')
SELECT subject, session, trial, max(force) FILTER (WHERE side = 'L'), max(force) FILTER (WHERE side = 'R') FROM "Stance" GROUP BY subject, session, trial;
PIVOT Stance ON side IN ('L', 'R') USING first(force);

-- work: `unpivot`
-- target: 1.1
-- query: Phases.unpivot('phase', 'share', stance='stance', swing='swing', support='support')
SELECT subject, session, trial, 'stance', stance FROM "Phases" UNION ALL SELECT subject, session, trial, 'swing', swing FROM "Phases"
  UNION ALL SELECT subject, session, trial, 'support', support FROM "Phases";
FROM Phases UNPIVOT INCLUDE NULLS (share FOR phase IN (stance, swing, support));
/* PostgreSQL */ SELECT subject, session, trial, phase, share FROM "Phases",
  LATERAL (VALUES ('stance', stance), ('swing', swing), ('support', support)) v(phase, share);

-- work: `unnest`
-- target: 1.1
-- query: Trace.unnest('samples', index='sample')
SELECT subject, session, trial, generate_subscripts(samples, 1), unnest(samples) FROM "Trace";
/* PostgreSQL */ SELECT subject, session, trial, sample, x FROM "Trace", unnest(samples) WITH ORDINALITY AS u(x, sample);

-- work: `arg_max`
-- target: 1.1
-- query: U('subject').aggr(Speed, best='arg_max(trial, value)')
SELECT DISTINCT ON (subject) subject, trial FROM "Speed" ORDER BY subject, value DESC, session, trial;
SELECT subject, arg_max(trial, value) FROM Speed GROUP BY subject;

-- work: `regr_slope`
-- target: 1.1
-- query: U('subject').aggr(Speed, slope='regr_slope(value, trial)')
SELECT subject, regr_slope(value, trial) FROM "Speed" GROUP BY subject;
