-- work: object filter on attributes
-- target: 1.1
-- query: Trial.where({"duration_gt": 5, "session_in": ["s1", "s2", "s3"]})
SELECT * FROM "Trial" WHERE duration > 5 AND session IN ('s1', 's2', 's3');

-- work: object filter on children
-- target: 1.1
-- query: Session.where({"trials_some": {"duration_gt": 9}})
SELECT * FROM "Session" WHERE (subject, session) IN (SELECT subject, session FROM "Trial" WHERE duration > 9);
FROM Session SEMI JOIN (FROM Trial WHERE duration > 9) USING (subject, session);

-- work: dimension expression with a stride
-- target: 1.1
-- query: StepLength.where("subject IN (1000..9000:2) AND trial < 5")
SELECT * FROM "StepLength" WHERE subject BETWEEN 1000 AND 9000 AND subject % 2 = 0 AND trial < 5;

-- work: dimension expression on levels above
-- target: 1.1
-- query: StepLength.where("subject.cohort = 'patient' AND session.experimenter < 10")
SELECT l.* FROM "StepLength" l JOIN "Session" USING (subject, session) JOIN "Subject" USING (subject) WHERE cohort = 'patient' AND experimenter < 10;
FROM StepLength SEMI JOIN (FROM Session SEMI JOIN (FROM Subject WHERE cohort = 'patient') USING (subject) WHERE experimenter < 10) USING (subject, session);
