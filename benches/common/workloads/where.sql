-- relata also checks that each variable covers the target. The hand-written SQL checks nothing.

-- work: same level
-- target: 1.25
-- query: StepLength.where(Side == "L")
SELECT l.* FROM "StepLength" l JOIN "Side" s USING (subject, session, trial) WHERE s.value = 'L';
FROM StepLength SEMI JOIN (FROM Side WHERE value = 'L') USING (subject, session, trial);

-- work: coarse
-- target: 1.25
-- query: StepLength.where(Age > 50)
SELECT l.* FROM "StepLength" l JOIN "Age" a USING (subject) WHERE a.value > 50;
FROM StepLength SEMI JOIN (FROM Age WHERE value > 50) USING (subject);
/* PostgreSQL */ SELECT * FROM "StepLength" WHERE subject IN (SELECT subject FROM "Age" WHERE value > 50);

-- work: two hops
-- target: 1.25
-- query: StepLength.where(Certified == True)
SELECT l.* FROM "StepLength" l JOIN "Session" USING (subject, session) JOIN "Certified" c USING (experimenter) WHERE c.value;
FROM StepLength SEMI JOIN (FROM Session SEMI JOIN (FROM Certified WHERE value) USING (experimenter)) USING (subject, session);
/* PostgreSQL */ SELECT * FROM "StepLength" WHERE (subject, session) IN (SELECT subject, session FROM "Session"
  WHERE experimenter IN (SELECT experimenter FROM "Certified" WHERE value));

-- work: AND
-- target: 1.25
-- query: StepLength.where((Side == "L") & (Speed > 1.2))
SELECT l.* FROM "StepLength" l JOIN "Side" s USING (subject, session, trial) JOIN "Speed" v USING (subject, session, trial)
  WHERE s.value = 'L' AND v.value > 1.2;
FROM StepLength SEMI JOIN (FROM Side WHERE value = 'L') USING (subject, session, trial)
  SEMI JOIN (FROM Speed WHERE value > 1.2) USING (subject, session, trial);
/* PostgreSQL */ SELECT * FROM "StepLength" WHERE (subject, session, trial) IN (SELECT subject, session, trial FROM "Side" WHERE value = 'L')
  AND (subject, session, trial) IN (SELECT subject, session, trial FROM "Speed" WHERE value > 1.2);

-- work: OR
-- target: 1.25
-- query: StepLength.where((Side == "L") | (Speed > 1.2))
SELECT l.* FROM "StepLength" l JOIN "Side" s USING (subject, session, trial) JOIN "Speed" v USING (subject, session, trial)
  WHERE s.value = 'L' OR v.value > 1.2;
SELECT l.* FROM StepLength l LEFT JOIN (FROM Side WHERE value = 'L') s USING (subject, session, trial)
  LEFT JOIN (FROM Speed WHERE value > 1.2) v USING (subject, session, trial) WHERE s.value IS NOT NULL OR v.value IS NOT NULL;
FROM StepLength SEMI JOIN (SELECT subject, session, trial FROM Side WHERE value = 'L'
  UNION ALL SELECT subject, session, trial FROM Speed WHERE value > 1.2) USING (subject, session, trial);
/* PostgreSQL */ SELECT * FROM "StepLength" WHERE (subject, session, trial) IN (SELECT subject, session, trial FROM "Side" WHERE value = 'L'
  UNION ALL SELECT subject, session, trial FROM "Speed" WHERE value > 1.2);

-- work: NOT
-- target: 1.25
-- query: StepLength.where(~(Side == "L"))
SELECT l.* FROM "StepLength" l JOIN "Side" s USING (subject, session, trial) WHERE s.value <> 'L';
FROM StepLength ANTI JOIN (FROM Side WHERE value = 'L') USING (subject, session, trial);
/* PostgreSQL */ SELECT l.* FROM "StepLength" l LEFT JOIN (SELECT * FROM "Side" WHERE value = 'L') s USING (subject, session, trial) WHERE s.value IS NULL;

-- work: tabular
-- target: 1.25
-- query: StepLength.where(Strike["force"] > 800)
SELECT * FROM "StepLength" WHERE (subject, session, trial) IN (SELECT subject, session, trial FROM "Strike" WHERE force > 800);
FROM StepLength SEMI JOIN (FROM Strike WHERE force > 800) USING (subject, session, trial);

-- work: a variable that does not fill its level
-- target: 1.5
-- query: Symmetry.where(Cadence > 100)
SELECT y.* FROM "Symmetry" y JOIN "Cadence" c USING (subject, session, trial) WHERE c.value > 100;
FROM Symmetry SEMI JOIN (FROM Cadence WHERE value > 100) USING (subject, session, trial);
