--
-- PostgreSQL database dump
--

\restrict ikpD86yx6qmlkoDxIRUph9L5AhOgShKYH3IjPfADrIA4hmdPH6o80XHPvVt4EZ6

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: _relata; Type: SCHEMA; Schema: -; Owner: -
--

CREATE SCHEMA _relata;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: chains; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.chains (
    chain text NOT NULL,
    collections text NOT NULL
);


--
-- Name: claims; Type: TABLE; Schema: _relata; Owner: -
--

CREATE UNLOGGED TABLE _relata.claims (
    location bigint NOT NULL,
    worker bigint NOT NULL
);


--
-- Name: counters; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.counters (
    name text NOT NULL,
    last numeric(20,0) NOT NULL
);


--
-- Name: definitions; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.definitions (
    "position" integer NOT NULL,
    name text NOT NULL,
    definition text NOT NULL
);


--
-- Name: format; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.format (
    version integer NOT NULL
);


--
-- Name: history.Peak; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Peak" (
    subject integer NOT NULL,
    version integer NOT NULL,
    value double precision NOT NULL,
    saved_in text NOT NULL COLLATE pg_catalog."C",
    saved_at timestamp without time zone NOT NULL
);


--
-- Name: history.Signal; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Signal" (
    subject integer NOT NULL,
    gain integer NOT NULL,
    version integer NOT NULL,
    value double precision,
    saved_in text NOT NULL COLLATE pg_catalog."C",
    saved_at timestamp without time zone NOT NULL
);


--
-- Name: history.Steps; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Steps" (
    subject integer NOT NULL,
    version integer NOT NULL,
    "row" integer,
    side text COLLATE pg_catalog."C",
    saved_in text NOT NULL COLLATE pg_catalog."C",
    saved_at timestamp without time zone NOT NULL
);


--
-- Name: provenance.Peak; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Peak" (
    subject integer NOT NULL,
    version integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
);


--
-- Name: provenance.Sample; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Sample" (
    subject integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
);


--
-- Name: provenance.Signal; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Signal" (
    subject integer NOT NULL,
    gain integer NOT NULL,
    version integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
);


--
-- Name: provenance.Steps; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Steps" (
    subject integer NOT NULL,
    version integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
);


--
-- Name: provenance.Summary; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Summary" (
    subject integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
);


--
-- Name: recipes; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.recipes (
    name text NOT NULL,
    number integer NOT NULL,
    current boolean NOT NULL,
    recipe text NOT NULL
);


--
-- Name: revision; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.revision (
    number bigint NOT NULL
);


--
-- Name: runs; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.runs (
    run text NOT NULL,
    variable text NOT NULL
);


--
-- Name: Kind; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Kind" (
    kind text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: Peak; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Peak" (
    subject integer NOT NULL,
    value double precision NOT NULL
);


--
-- Name: Sample; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Sample" (
    subject integer NOT NULL,
    i8 smallint,
    i16 smallint,
    i64 bigint,
    u8 smallint,
    u16 integer,
    u32 bigint,
    u64 numeric(20,0),
    f32 real,
    f64 double precision,
    exact numeric(30,4),
    flag boolean,
    short text COLLATE pg_catalog."C",
    long text COLLATE pg_catalog."C",
    day date,
    clock time without time zone,
    instant timestamp without time zone,
    id uuid,
    document text COLLATE pg_catalog."C",
    blob bytea,
    series double precision[]
);


--
-- Name: Signal; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Signal" (
    subject integer NOT NULL,
    gain integer NOT NULL,
    value double precision
);


--
-- Name: Steps; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Steps" (
    subject integer NOT NULL,
    "row" integer NOT NULL,
    side text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: Subject; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Subject" (
    subject integer NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    parent integer,
    tag text COLLATE pg_catalog."C"
);


--
-- Name: Summary; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Summary" (
    subject integer NOT NULL,
    pieces integer NOT NULL
);


--
-- Name: Summary.Piece; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Summary.Piece" (
    subject integer NOT NULL,
    piece integer NOT NULL
);


--
-- Name: ephys.Probe; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."ephys.Probe" (
    probe text NOT NULL COLLATE pg_catalog."C"
);


--
-- Data for Name: chains; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.chains VALUES ('best', '[{"name":"second","variables":["Signal"]},{"name":"default","variables":null}]');


--
-- Data for Name: claims; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: counters; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.counters VALUES ('Subject', 3);


--
-- Data for Name: definitions; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.definitions VALUES (1, 'Kind', '@lookup Kind
kind : enum(''a'', ''b''''c'')
');
INSERT INTO _relata.definitions VALUES (2, 'Subject', '@manual Subject
subject : int32 auto_increment
---
-> Kind
-> [nullable] Subject.proj(parent=''subject'')
tag = null : char(2)  # a comment
unique index (tag)
');
INSERT INTO _relata.definitions VALUES (3, 'Sample', '@imported Sample
-> Subject
---
i8 = null : int8
i16 = null : int16
i64 = null : int64
u8 = null : uint8
u16 = null : uint16
u32 = null : uint32
u64 = null : uint64
f32 = null : float32
f64 = null : float64
exact = null : decimal(30,4)
flag = null : bool
short = null : varchar(8)
long = null : text
day = null : date
clock = null : time
instant = null : datetime
id = null : uuid
document = null : json
blob = null : bytes
series = null : float64[]
');
INSERT INTO _relata.definitions VALUES (4, 'Summary', '@computed Summary
-> Subject
---
pieces : int32
');
INSERT INTO _relata.definitions VALUES (5, 'Summary.Piece', '@part Summary.Piece
-> Summary
piece : int32
');
INSERT INTO _relata.definitions VALUES (6, 'Signal', '@variable Signal
-> Subject
gain = 1 : int32
---
value = null : float64
');
INSERT INTO _relata.definitions VALUES (7, 'Steps', '@tabular Steps
-> Subject
---
side : enum(''L'', ''R'')
');
INSERT INTO _relata.definitions VALUES (8, 'Peak', '@variable Peak
-> Subject
---
value : float64
');
INSERT INTO _relata.definitions VALUES (9, 'ephys.Probe', '@manual ephys.Probe
probe : varchar(8)
');
INSERT INTO _relata.definitions VALUES (10, 'Strong', '@view Strong = Signal & "value > 1"
');


--
-- Data for Name: format; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.format VALUES (1);


--
-- Data for Name: history.Peak; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Peak" VALUES (1, 1, 4, 'default', '2026-12-21 16:46:13.537459');
INSERT INTO _relata."history.Peak" VALUES (2, 1, 12, 'default', '2026-12-21 16:46:13.537459');


--
-- Data for Name: history.Signal; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Signal" VALUES (1, 1, 1, 0.5, 'default', '2026-12-21 16:46:13.28551');
INSERT INTO _relata."history.Signal" VALUES (2, 1, 1, 3, 'default', '2026-12-21 16:46:13.28551');
INSERT INTO _relata."history.Signal" VALUES (1, 1, 2, 2, 'second', '2026-12-21 16:46:13.309774');
INSERT INTO _relata."history.Signal" VALUES (2, 2, 1, 6, 'second', '2026-12-21 16:46:13.309774');


--
-- Data for Name: history.Steps; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Steps" VALUES (1, 1, 0, 'L', 'default', '2026-12-21 16:46:13.357087');
INSERT INTO _relata."history.Steps" VALUES (1, 1, 1, 'R', 'default', '2026-12-21 16:46:13.357087');
INSERT INTO _relata."history.Steps" VALUES (2, 1, NULL, NULL, 'default', '2026-12-21 16:46:13.401637');


--
-- Data for Name: provenance.Peak; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Peak" VALUES (1, 1, 833636058274904367, '{"signal":[{"gain":1,"version":2}]}', 1, '2026-12-21 16:46:13.55579');
INSERT INTO _relata."provenance.Peak" VALUES (2, 1, 157542397954199750, '{"signal":[{"gain":1,"version":1},{"gain":2,"version":1}]}', 1, '2026-12-21 16:46:13.55579');


--
-- Data for Name: provenance.Sample; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: provenance.Signal; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: provenance.Steps; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: provenance.Summary; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Summary" VALUES (1, 0, '{}', 1, '2026-12-21 16:46:13.633558');
INSERT INTO _relata."provenance.Summary" VALUES (2, 0, '{}', 1, '2026-12-21 16:46:13.633558');


--
-- Data for Name: recipes; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.recipes VALUES ('Peak', 1, true, '{"constants":{"scale":2},"inputs":{"signal":{"on":["subject"],"optional":false,"records":null,"rows":"Signal"}},"location":["subject"],"parameters":{},"paths":{},"run":null,"step":"peak","version":"1"}');
INSERT INTO _relata.recipes VALUES ('Summary', 1, true, '{"constants":{},"inputs":{},"location":["subject"],"parameters":{},"paths":{},"run":null,"step":"Summary","version":"1"}');


--
-- Data for Name: revision; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.revision VALUES (2);


--
-- Data for Name: runs; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.runs VALUES ('default', 'Peak');
INSERT INTO _relata.runs VALUES ('default', 'Signal');
INSERT INTO _relata.runs VALUES ('default', 'Steps');
INSERT INTO _relata.runs VALUES ('second', 'Signal');


--
-- Data for Name: Kind; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Kind" VALUES ('a');
INSERT INTO public."Kind" VALUES ('b''c');


--
-- Data for Name: Peak; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Peak" VALUES (1, 4);
INSERT INTO public."Peak" VALUES (2, 12);


--
-- Data for Name: Sample; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Sample" VALUES (1, -128, -32768, -9223372036854775808, 255, 65535, 4294967295, 18446744073709551615, 0.1, 'NaN', 12.5000, true, 'it''s', 'a\b
"c"', '2024-02-29', '23:59:59.000001', '2024-02-29 12:00:00.5', '67e55044-10b1-426f-9247-bb680e5fe0c8', '{"a":[1,null]}', '\x00ff', '{1.5,Infinity}');
INSERT INTO public."Sample" VALUES (2, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);


--
-- Data for Name: Signal; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Signal" VALUES (1, 1, 2);
INSERT INTO public."Signal" VALUES (2, 1, 3);
INSERT INTO public."Signal" VALUES (2, 2, 6);


--
-- Data for Name: Steps; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Steps" VALUES (1, 0, 'L');
INSERT INTO public."Steps" VALUES (1, 1, 'R');


--
-- Data for Name: Subject; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Subject" VALUES (1, 'a', NULL, 'é');
INSERT INTO public."Subject" VALUES (2, 'b''c', 1, NULL);


--
-- Data for Name: Summary; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Summary" VALUES (1, 1);
INSERT INTO public."Summary" VALUES (2, 1);


--
-- Data for Name: Summary.Piece; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Summary.Piece" VALUES (1, 7);
INSERT INTO public."Summary.Piece" VALUES (2, 7);


--
-- Data for Name: ephys.Probe; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."ephys.Probe" VALUES ('p1');


--
-- Name: claims claims_pkey; Type: CONSTRAINT; Schema: _relata; Owner: -
--

ALTER TABLE ONLY _relata.claims
    ADD CONSTRAINT claims_pkey PRIMARY KEY (location);


--
-- Name: Kind Kind:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Kind"
    ADD CONSTRAINT "Kind:key" PRIMARY KEY (kind);


--
-- Name: Peak Peak:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Peak"
    ADD CONSTRAINT "Peak:key" PRIMARY KEY (subject);


--
-- Name: Sample Sample:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Sample"
    ADD CONSTRAINT "Sample:key" PRIMARY KEY (subject);


--
-- Name: Signal Signal:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Signal"
    ADD CONSTRAINT "Signal:key" PRIMARY KEY (subject, gain);


--
-- Name: Steps Steps:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Steps"
    ADD CONSTRAINT "Steps:key" PRIMARY KEY (subject, "row");


--
-- Name: Subject Subject:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Subject"
    ADD CONSTRAINT "Subject:key" PRIMARY KEY (subject);


--
-- Name: Subject Subject:unique1; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Subject"
    ADD CONSTRAINT "Subject:unique1" UNIQUE (tag);


--
-- Name: Summary.Piece Summary.Piece:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Summary.Piece"
    ADD CONSTRAINT "Summary.Piece:key" PRIMARY KEY (subject, piece);


--
-- Name: Summary Summary:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Summary"
    ADD CONSTRAINT "Summary:key" PRIMARY KEY (subject);


--
-- Name: ephys.Probe ephys.Probe:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."ephys.Probe"
    ADD CONSTRAINT "ephys.Probe:key" PRIMARY KEY (probe);


--
-- Name: history.Peak:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Peak:key" ON _relata."history.Peak" USING btree (subject, version);


--
-- Name: history.Signal:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Signal:key" ON _relata."history.Signal" USING btree (subject, gain, version);


--
-- Name: history.Steps:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Steps:key" ON _relata."history.Steps" USING btree (subject, version, "row");


--
-- Name: provenance.Peak:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Peak:key" ON _relata."provenance.Peak" USING btree (subject, version);


--
-- Name: provenance.Sample:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Sample:key" ON _relata."provenance.Sample" USING btree (subject);


--
-- Name: provenance.Signal:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Signal:key" ON _relata."provenance.Signal" USING btree (subject, gain, version);


--
-- Name: provenance.Steps:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Steps:key" ON _relata."provenance.Steps" USING btree (subject, version);


--
-- Name: provenance.Summary:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Summary:key" ON _relata."provenance.Summary" USING btree (subject);


--
-- Name: Steps:records; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX "Steps:records" ON public."Steps" USING btree ("row") WHERE ("row" = 0);


--
-- Name: Subject:index1; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX "Subject:index1" ON public."Subject" USING btree (kind);


--
-- Name: Subject:index2; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX "Subject:index2" ON public."Subject" USING btree (parent);


--
-- Name: Peak Peak:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Peak"
    ADD CONSTRAINT "Peak:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Sample Sample:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Sample"
    ADD CONSTRAINT "Sample:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Signal Signal:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Signal"
    ADD CONSTRAINT "Signal:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Steps Steps:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Steps"
    ADD CONSTRAINT "Steps:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Subject Subject:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Subject"
    ADD CONSTRAINT "Subject:reference1" FOREIGN KEY (kind) REFERENCES public."Kind"(kind);


--
-- Name: Subject Subject:reference2; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Subject"
    ADD CONSTRAINT "Subject:reference2" FOREIGN KEY (parent) REFERENCES public."Subject"(subject);


--
-- Name: Summary.Piece Summary.Piece:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Summary.Piece"
    ADD CONSTRAINT "Summary.Piece:reference1" FOREIGN KEY (subject) REFERENCES public."Summary"(subject);


--
-- Name: Summary Summary:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Summary"
    ADD CONSTRAINT "Summary:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- PostgreSQL database dump complete
--

\unrestrict ikpD86yx6qmlkoDxIRUph9L5AhOgShKYH3IjPfADrIA4hmdPH6o80XHPvVt4EZ6

