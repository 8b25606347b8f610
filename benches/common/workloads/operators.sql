-- work: a whole variable
-- target: 1.1
-- query: StepLength
SELECT * FROM "StepLength";

-- work: restriction by a string
-- target: 1.1
-- query: StepLength & "value > 0.5 AND trial < 8"
SELECT * FROM "StepLength" WHERE value > 0.5 AND trial < 8;

-- work: restriction by an expression
-- target: 1.1
-- query: StepLength & (Side & "value = 'L'")
SELECT l.* FROM "StepLength" l JOIN "Side" s USING (subject, session, trial) WHERE s.value = 'L';
FROM StepLength SEMI JOIN (FROM Side WHERE value = 'L') USING (subject, session, trial);
/* PostgreSQL */ SELECT * FROM "StepLength" WHERE (subject, session, trial) IN (SELECT subject, session, trial FROM "Side" WHERE value = 'L');
FROM StepLength WHERE (subject, session, trial) IN (SELECT subject, session, trial FROM Side WHERE value = 'L');

-- work: anti-restriction
-- target: 1.1
-- query: Trial - (Speed & "value > 1.2")
SELECT * FROM "Trial" t WHERE NOT EXISTS (SELECT 1 FROM "Speed" s WHERE s.value > 1.2
  AND s.subject = t.subject AND s.session = t.session AND s.trial = t.trial);
FROM Trial ANTI JOIN (FROM Speed WHERE value > 1.2) USING (subject, session, trial);
SELECT t.* FROM Trial t LEFT JOIN (FROM Speed WHERE value > 1.2) s USING (subject, session, trial) WHERE s.value IS NULL;
/* PostgreSQL */ SELECT t.* FROM "Trial" t LEFT JOIN (SELECT * FROM "Speed" WHERE value > 1.2) s USING (subject, session, trial) WHERE s.value IS NULL;

-- work: projection
-- target: 1.1
-- query: StepLength.proj(centimetres='value * 100', ordinal='trial + 1')
SELECT subject, session, trial, value * 100, trial + 1 FROM "StepLength";

-- work: projection that leaves out a blob
-- target: 1.1
-- query: ((Recording & Top(5000, 'quality')) * Trial).proj('duration')
SELECT t.* FROM (SELECT subject, session, trial, quality FROM "Recording" ORDER BY quality, subject, session, trial LIMIT 5000) r
  JOIN "Trial" t USING (subject, session, trial) ORDER BY quality, subject, session, trial;

-- work: join with a parent
-- target: 1.1
-- query: Trial * Session
SELECT t.*, experimenter, session_date FROM "Trial" t JOIN "Session" USING (subject, session);

-- work: join of two variables
-- target: 1.1
-- query: StepLength.proj(step='value') * Speed.proj(speed='value')
SELECT l.*, s.value FROM "StepLength" l JOIN "Speed" s USING (subject, session, trial);

-- work: extension
-- target: 1.1
-- query: Trial.extend(Cadence.proj(cadence='value'))
SELECT t.*, value FROM "Trial" t LEFT JOIN "Cadence" USING (subject, session, trial);

-- work: aggregation
-- target: 1.1
-- query: Session.aggr(StepLength, n='count(*)', mean='avg(value)')
SELECT subject, session, count(value), avg(value) FROM "Session" LEFT JOIN "StepLength" USING (subject, session) GROUP BY subject, session;
SELECT subject, session, coalesce(n, 0), mean FROM Session
  LEFT JOIN (SELECT subject, session, count(*) n, avg(value) mean FROM StepLength GROUP BY ALL) USING (subject, session);
/* PostgreSQL */ SELECT subject, session, coalesce(n, 0), mean FROM "Session"
  LEFT JOIN (SELECT subject, session, count(*) n, avg(value) mean FROM "StepLength" GROUP BY 1, 2) g USING (subject, session);

-- work: aggregation by `U`
-- target: 1.1
-- query: U('session', 'trial').aggr(Speed, fastest='max(value)', spread='stddev_samp(value)')
SELECT session, trial, max(value), stddev_samp(value) FROM "Speed" GROUP BY session, trial;

-- work: distinct values
-- target: 1.1
-- query: U('subject', 'value') & Side
SELECT DISTINCT subject, value FROM "Side";
SELECT subject, value FROM Side GROUP BY ALL;
/* PostgreSQL */ SELECT subject, value FROM "Side" GROUP BY 1, 2;

-- work: union
-- target: 1.1
-- query: (Speed & "value > 1.5").proj() + (StepLength & "value > 0.75").proj()
SELECT subject, session, trial FROM "Speed" WHERE value > 1.5 UNION SELECT subject, session, trial FROM "StepLength" WHERE value > 0.75;
WITH fast AS (SELECT subject, session, trial FROM Speed WHERE value > 1.5) FROM fast UNION ALL
  SELECT subject, session, trial FROM StepLength ANTI JOIN fast USING (subject, session, trial) WHERE value > 0.75;
SELECT subject, session, trial FROM (FROM Speed WHERE value > 1.5) FULL JOIN (FROM StepLength WHERE value > 0.75) USING (subject, session, trial);
/* PostgreSQL */ SELECT subject, session, trial FROM (SELECT * FROM "Speed" WHERE value > 1.5) a
  FULL JOIN (SELECT * FROM "StepLength" WHERE value > 0.75) b USING (subject, session, trial);

-- work: `Top`
-- target: 1.1
-- query: Speed & Top(100, 'value DESC')
SELECT * FROM "Speed" ORDER BY value DESC, subject, session, trial LIMIT 100;

-- work: an earlier version
-- target: 1.1
-- query: Speed.version(2).proj('value')
SELECT subject, session, trial, value FROM _relata."history.Speed" WHERE version = 2;

-- work: nested: mean left step of each patient
-- target: 1.1
-- query: (Subject & {"cohort": "patient"}).aggr(StepLength & (Side & "value = 'L'"), mean='avg(value)') & "mean > 0.5"
SELECT subject, avg(l.value) FROM "Subject" JOIN "StepLength" l USING (subject) JOIN "Side" s USING (subject, session, trial)
  WHERE cohort = 'patient' AND s.value = 'L' GROUP BY subject HAVING avg(l.value) > 0.5;
SELECT subject, avg(value) FROM StepLength SEMI JOIN (FROM Subject WHERE cohort = 'patient') USING (subject)
  SEMI JOIN (FROM Side WHERE value = 'L') USING (subject, session, trial) GROUP BY subject HAVING avg(value) > 0.5;
/* PostgreSQL */ SELECT subject, avg(value) FROM "StepLength" WHERE subject IN (SELECT subject FROM "Subject" WHERE cohort = 'patient')
  AND (subject, session, trial) IN (SELECT subject, session, trial FROM "Side" WHERE value = 'L') GROUP BY subject HAVING avg(value) > 0.5;

-- work: nested: trials in the late sessions of patients
-- target: 1.1
-- query: ((Subject & {"cohort": "patient"}) * Session & "session_date > '2024-07-01'").aggr(Trial, 'cohort', n='count(trial)').proj('cohort', trials='n')
SELECT subject, session, cohort, count(trial) FROM "Subject" JOIN "Session" USING (subject) LEFT JOIN "Trial" USING (subject, session)
  WHERE cohort = 'patient' AND session_date > '2024-07-01' GROUP BY subject, session, cohort;
SELECT subject, session, cohort, coalesce(n, 0) FROM Subject JOIN Session USING (subject)
  LEFT JOIN (SELECT subject, session, count(*) n FROM Trial GROUP BY ALL) USING (subject, session)
  WHERE cohort = 'patient' AND session_date > '2024-07-01';
/* PostgreSQL */ SELECT subject, session, cohort, (SELECT count(*) FROM "Trial" t WHERE t.subject = s.subject AND t.session = s.session)
  FROM "Subject" JOIN "Session" s USING (subject) WHERE cohort = 'patient' AND session_date > '2024-07-01';

-- work: nested: steps above their subject's mean
-- target: 1.1
-- query: StepLength * Subject.aggr(StepLength, mean='avg(value)') & "value > mean"
SELECT l.*, mean FROM "StepLength" l JOIN (SELECT subject, avg(value) AS mean FROM "StepLength" GROUP BY subject) m USING (subject) WHERE value > mean;
SELECT *, avg(value) OVER (PARTITION BY subject) mean FROM StepLength QUALIFY value > mean;
/* PostgreSQL */ SELECT * FROM (SELECT *, avg(value) OVER (PARTITION BY subject) mean FROM "StepLength") l WHERE value > mean;
