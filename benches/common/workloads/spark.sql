-- work: restriction by an expression
-- target: 1.25
-- query: StepLength & (Side & "value = 'L'")
SELECT l.* FROM StepLength l JOIN Side s USING (subject, session, trial) WHERE s.value = 'L';
SELECT * FROM StepLength LEFT SEMI JOIN (SELECT * FROM Side WHERE value = 'L') USING (subject, session, trial);

-- work: aggregation
-- target: 1.25
-- query: Session.aggr(StepLength, n='count(*)', mean='avg(value)')
SELECT subject, session, count(value), avg(value) FROM Session LEFT JOIN StepLength USING (subject, session) GROUP BY subject, session;
SELECT subject, session, coalesce(n, 0), mean FROM Session
  LEFT JOIN (SELECT subject, session, count(*) n, avg(value) mean FROM StepLength GROUP BY ALL) USING (subject, session);

-- work: `Top`
-- target: 1.25
-- query: Speed & Top(100, 'value DESC')
SELECT * FROM Speed ORDER BY value DESC, subject, session, trial LIMIT 100;

-- work: nested: mean left step of each patient
-- target: 1.25
-- query: (Subject & {"cohort": "patient"}).aggr(StepLength & (Side & "value = 'L'"), mean='avg(value)') & "mean > 0.5"
SELECT subject, avg(l.value) FROM Subject JOIN StepLength l USING (subject) JOIN Side s USING (subject, session, trial)
  WHERE cohort = 'patient' AND s.value = 'L' GROUP BY subject HAVING avg(l.value) > 0.5;

-- work: `where_`, same level
-- target: 1.25
-- query: StepLength.where(Side == "L")
SELECT l.* FROM StepLength l JOIN Side s USING (subject, session, trial) WHERE s.value = 'L';
SELECT * FROM StepLength LEFT SEMI JOIN (SELECT * FROM Side WHERE value = 'L') USING (subject, session, trial);

-- work: `where_`, coarse
-- target: 1.25
-- query: StepLength.where(Age > 50)
SELECT l.* FROM StepLength l JOIN Age a USING (subject) WHERE a.value > 50;
SELECT * FROM StepLength LEFT SEMI JOIN (SELECT * FROM Age WHERE value > 50) USING (subject);

-- work: `where_`, two hops
-- target: 1.25
-- query: StepLength.where(Certified == True)
SELECT l.* FROM StepLength l JOIN Session USING (subject, session) JOIN Certified c USING (experimenter) WHERE c.value;
SELECT * FROM StepLength LEFT SEMI JOIN
  (SELECT * FROM Session LEFT SEMI JOIN (SELECT * FROM Certified WHERE value) USING (experimenter)) USING (subject, session);

-- work: `where_`, AND
-- target: 1.25
-- query: StepLength.where((Side == "L") & (Speed > 1.2))
SELECT l.* FROM StepLength l JOIN Side s USING (subject, session, trial) JOIN Speed v USING (subject, session, trial)
  WHERE s.value = 'L' AND v.value > 1.2;

-- work: `where_`, a variable that does not fill its level
-- target: 1.6
-- query: Symmetry.where(Cadence > 100)
SELECT y.* FROM Symmetry y JOIN Cadence c USING (subject, session, trial) WHERE c.value > 100;
