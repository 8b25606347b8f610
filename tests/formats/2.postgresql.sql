--
-- PostgreSQL database dump
--

\restrict Gkaig2LZZ1QKfFFJsTewFIwQdPjXDI6ByIAk8XKKsZ5e3YW8I2TfdaNwPPsufPm

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = off;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET escape_string_warning = off;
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
-- Name: failures; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.failures (
    name text NOT NULL,
    location text NOT NULL,
    step text NOT NULL,
    recipe integer NOT NULL,
    fingerprint bigint NOT NULL,
    worker bigint NOT NULL,
    messages text NOT NULL,
    host text NOT NULL,
    failed_at timestamp without time zone NOT NULL,
    reason text NOT NULL
);


--
-- Name: format; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.format (
    version integer NOT NULL
);


--
-- Name: history.Legacy; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Legacy" (
    subject integer NOT NULL,
    version integer NOT NULL,
    value integer NOT NULL,
    saved_in text NOT NULL COLLATE pg_catalog."C",
    saved_at timestamp without time zone NOT NULL
);


--
-- Name: history.Loudness; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Loudness" (
    subject integer NOT NULL,
    version integer NOT NULL,
    value double precision NOT NULL,
    saved_in text NOT NULL COLLATE pg_catalog."C",
    saved_at timestamp without time zone NOT NULL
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
-- Name: history.Place; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Place" (
    subject integer NOT NULL,
    width integer NOT NULL,
    version integer NOT NULL,
    value bigint NOT NULL,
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
-- Name: history.Smooth; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Smooth" (
    subject integer NOT NULL,
    width integer NOT NULL,
    version integer NOT NULL,
    value double precision NOT NULL,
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
-- Name: history.Trace; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."history.Trace" (
    subject integer NOT NULL,
    version integer NOT NULL,
    value double precision[] NOT NULL,
    "_digest.value" text COLLATE pg_catalog."C",
    "_size.value" bigint,
    saved_in text NOT NULL COLLATE pg_catalog."C",
    saved_at timestamp without time zone NOT NULL
);


--
-- Name: levels; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.levels (
    name text NOT NULL,
    step text NOT NULL,
    level text NOT NULL
);


--
-- Name: migrations; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.migrations (
    number integer NOT NULL,
    applied_at timestamp without time zone NOT NULL,
    changes text NOT NULL
);


--
-- Name: provenance.Legacy; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Legacy" (
    subject integer NOT NULL,
    version integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
);


--
-- Name: provenance.Loudness; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Loudness" (
    subject integer NOT NULL,
    version integer NOT NULL,
    _fingerprint bigint NOT NULL,
    _input_versions text NOT NULL COLLATE pg_catalog."C",
    _recipe integer NOT NULL,
    _computed_at timestamp without time zone NOT NULL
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
-- Name: provenance.Place; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Place" (
    subject integer NOT NULL,
    width integer NOT NULL,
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
-- Name: provenance.Smooth; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Smooth" (
    subject integer NOT NULL,
    width integer NOT NULL,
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
-- Name: provenance.Trace; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata."provenance.Trace" (
    subject integer NOT NULL,
    version integer NOT NULL,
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
-- Name: stores; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.stores (
    name text NOT NULL,
    folder text NOT NULL,
    id text NOT NULL
);


--
-- Name: undigested; Type: TABLE; Schema: _relata; Owner: -
--

CREATE TABLE _relata.undigested (
    name text NOT NULL
);


--
-- Name: Kind; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Kind" (
    kind text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: Legacy; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Legacy" (
    subject integer NOT NULL,
    value integer NOT NULL
);


--
-- Name: Loudness; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Loudness" (
    subject integer NOT NULL,
    value double precision NOT NULL
);


--
-- Name: Peak; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Peak" (
    subject integer NOT NULL,
    value double precision NOT NULL
);


--
-- Name: Place; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Place" (
    subject integer NOT NULL,
    width integer NOT NULL,
    value bigint NOT NULL
);


--
-- Name: Recording; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Recording" (
    subject integer NOT NULL,
    samples bytea NOT NULL,
    settings bytea,
    log bytea,
    movie text COLLATE pg_catalog."C",
    gain integer NOT NULL,
    remarks text COLLATE pg_catalog."C",
    curve text COLLATE pg_catalog."C",
    ragged text COLLATE pg_catalog."C",
    packet text COLLATE pg_catalog."C",
    document text COLLATE pg_catalog."C",
    sheet text COLLATE pg_catalog."C",
    fit text COLLATE pg_catalog."C",
    original text COLLATE pg_catalog."C",
    "_digest.samples" text COLLATE pg_catalog."C",
    "_size.samples" bigint,
    "_digest.settings" text COLLATE pg_catalog."C",
    "_size.settings" bigint,
    "_digest.log" text COLLATE pg_catalog."C",
    "_size.log" bigint
);


--
-- Name: Rig; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Rig" (
    subject integer NOT NULL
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
    series double precision[],
    "_digest.blob" text COLLATE pg_catalog."C",
    "_size.blob" bigint,
    "_digest.series" text COLLATE pg_catalog."C",
    "_size.series" bigint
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
-- Name: Smooth; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Smooth" (
    subject integer NOT NULL,
    width integer NOT NULL,
    value double precision NOT NULL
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
-- Name: Trace; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Trace" (
    subject integer NOT NULL,
    value double precision[] NOT NULL,
    "_digest.value" text COLLATE pg_catalog."C",
    "_size.value" bigint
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
INSERT INTO _relata.definitions VALUES (3, 'Recording', '@manual Recording
-> Subject
---
samples : ndarray(float32, ?, 2)
settings = null : object
log = null : attach
movie = null : ndarray(uint8)@raw
gain = 1 : int32
remarks = null : text@raw
curve = null : float64[]@raw
ragged = null : int32[][]@raw
packet = null : bytes@raw
document = null : json@raw
sheet = null : attach@raw
fit = null : object@raw
original = null : filepath@raw
');
INSERT INTO _relata.definitions VALUES (4, 'Rig', '@manual Rig
-> Subject
');
INSERT INTO _relata.definitions VALUES (5, 'Trace', '@variable Trace
-> Subject
---
value : float64[]
');
INSERT INTO _relata.definitions VALUES (6, 'Smooth', '@variable Smooth
-> Subject
width : int32
---
value : float64
');
INSERT INTO _relata.definitions VALUES (7, 'Place', '@variable Place
-> Subject
width : int32
---
value : int64
');
INSERT INTO _relata.definitions VALUES (8, 'Loudness', '@variable Loudness
-> Subject
---
value : float64
');
INSERT INTO _relata.definitions VALUES (9, 'Legacy', '@variable Legacy
-> Subject
---
value : int32
');
INSERT INTO _relata.definitions VALUES (10, 'Sample', '@imported Sample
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
INSERT INTO _relata.definitions VALUES (11, 'Summary', '@computed Summary
-> Subject
---
pieces : int32
');
INSERT INTO _relata.definitions VALUES (12, 'Summary.Piece', '@part Summary.Piece
-> Summary
piece : int32
');
INSERT INTO _relata.definitions VALUES (13, 'Signal', '@variable Signal
-> Subject
gain = 1 : int32
---
value = null : float64
');
INSERT INTO _relata.definitions VALUES (14, 'Steps', '@tabular Steps
-> Subject
---
side : enum(''L'', ''R'')
');
INSERT INTO _relata.definitions VALUES (15, 'Peak', '@variable Peak
-> Subject
---
value : float64
');
INSERT INTO _relata.definitions VALUES (16, 'ephys.Probe', '@manual ephys.Probe
probe : varchar(8)
');
INSERT INTO _relata.definitions VALUES (17, 'Places', '@view Places = Smooth.window(per=''width'', order_by=''value'', place=''rank()'').proj(value=''place'')
');
INSERT INTO _relata.definitions VALUES (18, 'Strong', '@view Strong = Signal & "value > 1"
');


--
-- Data for Name: failures; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.failures VALUES ('Loudness', '{"subject":"2"}', 'loudness', 1, 0, 0, '[]', 'vm', '2027-01-02 12:55:47.008785', 'the microphone was off');
INSERT INTO _relata.failures VALUES ('Smooth', '{"subject":"2","width":"3"}', 'smooth', 5, 959015969675524415, 0, '["the trace is too short"]', 'vm', '2027-01-02 12:55:47.004121', '');


--
-- Data for Name: format; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.format VALUES (2);


--
-- Data for Name: history.Legacy; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Legacy" VALUES (1, 1, 5, 'default', '2027-01-02 12:55:47.01714');


--
-- Data for Name: history.Loudness; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Loudness" VALUES (1, 1, 5, 'default', '2027-01-02 12:55:47.120821');


--
-- Data for Name: history.Peak; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Peak" VALUES (1, 1, 4, 'default', '2026-12-21 16:46:13.537459');
INSERT INTO _relata."history.Peak" VALUES (2, 1, 12, 'default', '2026-12-21 16:46:13.537459');


--
-- Data for Name: history.Place; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Place" VALUES (1, 1, 1, 1, 'default', '2027-01-02 12:55:47.066744');
INSERT INTO _relata."history.Place" VALUES (2, 1, 1, 2, 'default', '2027-01-02 12:55:47.066744');
INSERT INTO _relata."history.Place" VALUES (1, 3, 1, 1, 'default', '2027-01-02 12:55:47.085427');


--
-- Data for Name: history.Signal; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Signal" VALUES (1, 1, 1, 0.5, 'default', '2026-12-21 16:46:13.28551');
INSERT INTO _relata."history.Signal" VALUES (2, 1, 1, 3, 'default', '2026-12-21 16:46:13.28551');
INSERT INTO _relata."history.Signal" VALUES (1, 1, 2, 2, 'second', '2026-12-21 16:46:13.309774');
INSERT INTO _relata."history.Signal" VALUES (2, 2, 1, 6, 'second', '2026-12-21 16:46:13.309774');


--
-- Data for Name: history.Smooth; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Smooth" VALUES (1, 1, 1, 1, 'default', '2027-01-02 12:55:46.933997');
INSERT INTO _relata."history.Smooth" VALUES (2, 1, 1, 4, 'default', '2027-01-02 12:55:46.933997');
INSERT INTO _relata."history.Smooth" VALUES (1, 3, 1, 6, 'default', '2027-01-02 12:55:46.946235');


--
-- Data for Name: history.Steps; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Steps" VALUES (1, 1, 0, 'L', 'default', '2026-12-21 16:46:13.357087');
INSERT INTO _relata."history.Steps" VALUES (1, 1, 1, 'R', 'default', '2026-12-21 16:46:13.357087');
INSERT INTO _relata."history.Steps" VALUES (2, 1, NULL, NULL, 'default', '2026-12-21 16:46:13.401637');


--
-- Data for Name: history.Trace; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."history.Trace" VALUES (1, 1, '{9,9,9}', '204374daee151ec61cc6e6c6f13001f2', 24, 'default', '2027-01-02 12:55:46.911807');
INSERT INTO _relata."history.Trace" VALUES (1, 2, '{1,2,3}', '7b609dc9a8c6e85595cebcce3e617ec5', 24, 'default', '2027-01-02 12:55:46.914975');
INSERT INTO _relata."history.Trace" VALUES (2, 1, '{4,5}', '02d4e180226e9c4bffd56a739d2c9f45', 16, 'default', '2027-01-02 12:55:46.914975');


--
-- Data for Name: levels; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.levels VALUES ('Legacy', 'legacy', 'Subject');
INSERT INTO _relata.levels VALUES ('Loudness', 'loudness', 'Subject');
INSERT INTO _relata.levels VALUES ('Place', 'place', 'Subject');
INSERT INTO _relata.levels VALUES ('Smooth', 'smooth', 'Subject');


--
-- Data for Name: migrations; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.migrations VALUES (1, '2027-01-02 12:55:47.139411', 'Recording: rename ''notes'' to ''remarks''
Recording: add ''gain'' (int32), filled with 1
Rig: drop ''spare'', which loses 1 value
Legacy: make the results of the step ''legacy'' stale
Sample: keep digests of the large values');


--
-- Data for Name: provenance.Legacy; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Legacy" VALUES (1, 1, 897896266405493828, '{}', 1, '2027-01-02 12:55:47.019901');


--
-- Data for Name: provenance.Loudness; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Loudness" VALUES (1, 1, 800218269246941044, '{"calibration":{"modified":null,"path":"/no/such/folder/1.txt","sha256":null,"size":0}}', 1, '2027-01-02 12:55:47.123608');


--
-- Data for Name: provenance.Peak; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Peak" VALUES (1, 1, 833636058274904367, '{"signal":[{"gain":1,"version":2}]}', 1, '2026-12-21 16:46:13.55579');
INSERT INTO _relata."provenance.Peak" VALUES (2, 1, 157542397954199750, '{"signal":[{"gain":1,"version":1},{"gain":2,"version":1}]}', 1, '2026-12-21 16:46:13.55579');


--
-- Data for Name: provenance.Place; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Place" VALUES (1, 1, 1, 424334442180350527, '{"table1":[{"subject":1,"width":1,"version":1},{"subject":2,"width":1,"version":1}],"query":[{"width":1,"version":1}]}', 1, '2027-01-02 12:55:47.07525');
INSERT INTO _relata."provenance.Place" VALUES (2, 1, 1, 211817854441859160, '{"table1":[{"subject":1,"width":1,"version":1},{"subject":2,"width":1,"version":1}],"query":[{"width":1,"version":1}]}', 1, '2027-01-02 12:55:47.07525');
INSERT INTO _relata."provenance.Place" VALUES (1, 3, 1, 469072606339113648, '{"table1":[{"subject":1,"width":3,"version":1}],"query":[{"width":3,"version":1}]}', 2, '2027-01-02 12:55:47.092519');


--
-- Data for Name: provenance.Sample; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: provenance.Signal; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: provenance.Smooth; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Smooth" VALUES (1, 1, 1, 728416395418422138, '{"trace":2,"_accepted":{"at":"2027-01-02T12:55:46.957877","computed_by_version":"1"}}', 3, '2027-01-02 12:55:46.938097');
INSERT INTO _relata."provenance.Smooth" VALUES (1, 3, 1, 728416395418422138, '{"trace":2,"_accepted":{"at":"2027-01-02T12:55:46.966583","computed_by_version":"1"}}', 5, '2027-01-02 12:55:46.948749');
INSERT INTO _relata."provenance.Smooth" VALUES (2, 1, 1, 959015969675524415, '{"trace":1}', 3, '2027-01-02 12:55:46.991093');


--
-- Data for Name: provenance.Steps; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: provenance.Summary; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata."provenance.Summary" VALUES (1, 0, '{}', 1, '2026-12-21 16:46:13.633558');
INSERT INTO _relata."provenance.Summary" VALUES (2, 0, '{}', 1, '2026-12-21 16:46:13.633558');


--
-- Data for Name: provenance.Trace; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: recipes; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.recipes VALUES ('Legacy', 1, true, '{"constants":{},"inputs":{"rig":{"on":["subject"],"optional":false,"records":null,"rows":"Rig"}},"location":["subject"],"obsolete":true,"parameters":{},"paths":{},"run":null,"step":"legacy","version":"1"}');
INSERT INTO _relata.recipes VALUES ('Loudness', 1, true, '{"constants":{},"inputs":{"recording":{"layout":{"added":[{"fill":"1","name":"gain","or_null":false}],"columns":["subject","samples","settings","log","movie","remarks","curve","ragged","packet","document","sheet","fit","original"],"title":"recording(subject,samples,settings,log,movie,notes,curve,ragged,packet,document,sheet,fit,original)"},"on":["subject"],"optional":false,"records":null,"rows":"Recording"}},"location":["subject"],"parameters":{},"paths":{"calibration":"/no/such/folder/{subject}.txt"},"run":null,"step":"loudness","version":"1","watched":["calibration"]}');
INSERT INTO _relata.recipes VALUES ('Peak', 1, true, '{"constants":{"scale":2},"inputs":{"signal":{"on":["subject"],"optional":false,"records":null,"rows":"Signal"}},"location":["subject"],"parameters":{},"paths":{},"run":null,"step":"peak","version":"1"}');
INSERT INTO _relata.recipes VALUES ('Place', 1, true, '{"constants":{"width":1},"inputs":{"query":{"on":["subject"],"optional":false,"records":null,"rows":"(Places & {\\"width\\": 1}).proj()"},"table1":{"on":[],"optional":true,"records":null,"rows":"Smooth & {\\"width\\": 1}"}},"location":["subject"],"parameters":{"width":1},"paths":{},"query":"Places & {\\"width\\": 1}","run":null,"step":"place","version":"1","views":{"Places":"Smooth.window(per=''width'', order_by=''value'', place=''rank()'').proj(value=''place'')"}}');
INSERT INTO _relata.recipes VALUES ('Place', 2, true, '{"constants":{"width":3},"inputs":{"query":{"on":["subject"],"optional":false,"records":null,"rows":"(Places & {\\"width\\": 3}).proj()"},"table1":{"on":[],"optional":true,"records":null,"rows":"Smooth & {\\"width\\": 3}"}},"location":["subject"],"parameters":{"width":3},"paths":{},"query":"Places & {\\"width\\": 3}","run":null,"step":"place","version":"1","views":{"Places":"Smooth.window(per=''width'', order_by=''value'', place=''rank()'').proj(value=''place'')"}}');
INSERT INTO _relata.recipes VALUES ('Smooth', 1, false, '{"constants":{"width":1},"inputs":{"trace":{"digests":true,"on":["subject"],"optional":false,"records":null,"rows":"Trace"}},"judge":3,"location":["subject"],"parameters":{"width":1},"paths":{},"run":null,"step":"smooth","version":"1"}');
INSERT INTO _relata.recipes VALUES ('Smooth', 2, false, '{"constants":{"width":3},"inputs":{"trace":{"digests":true,"on":["subject"],"optional":false,"records":null,"rows":"Trace"}},"judge":5,"location":["subject"],"parameters":{"width":3},"paths":{},"run":null,"step":"smooth","version":"1"}');
INSERT INTO _relata.recipes VALUES ('Smooth', 3, true, '{"constants":{"width":1},"inputs":{"trace":{"digests":true,"on":["subject"],"optional":false,"records":null,"rows":"Trace"}},"location":["subject"],"parameters":{"width":1},"paths":{},"run":null,"step":"smooth","version":"2"}');
INSERT INTO _relata.recipes VALUES ('Smooth', 4, false, '{"constants":{"width":1},"inputs":{"trace":{"digests":true,"on":["subject"],"optional":false,"records":null,"rows":"Trace"}},"judge":3,"location":["subject"],"parameters":{"width":1},"paths":{},"run":null,"step":"smooth","version":"1"}');
INSERT INTO _relata.recipes VALUES ('Smooth', 5, true, '{"constants":{"width":3},"inputs":{"trace":{"digests":true,"on":["subject"],"optional":false,"records":null,"rows":"Trace"}},"location":["subject"],"parameters":{"width":3},"paths":{},"run":null,"step":"smooth","version":"2"}');
INSERT INTO _relata.recipes VALUES ('Summary', 1, true, '{"constants":{},"inputs":{},"location":["subject"],"parameters":{},"paths":{},"run":null,"step":"Summary","version":"1"}');


--
-- Data for Name: revision; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.revision VALUES (2);


--
-- Data for Name: runs; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.runs VALUES ('default', 'Legacy');
INSERT INTO _relata.runs VALUES ('default', 'Loudness');
INSERT INTO _relata.runs VALUES ('default', 'Peak');
INSERT INTO _relata.runs VALUES ('default', 'Place');
INSERT INTO _relata.runs VALUES ('default', 'Signal');
INSERT INTO _relata.runs VALUES ('default', 'Smooth');
INSERT INTO _relata.runs VALUES ('default', 'Steps');
INSERT INTO _relata.runs VALUES ('default', 'Trace');
INSERT INTO _relata.runs VALUES ('second', 'Signal');


--
-- Data for Name: stores; Type: TABLE DATA; Schema: _relata; Owner: -
--

INSERT INTO _relata.stores VALUES ('raw', '', '86e22a4db423dcfc');


--
-- Data for Name: undigested; Type: TABLE DATA; Schema: _relata; Owner: -
--



--
-- Data for Name: Kind; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Kind" VALUES ('a');
INSERT INTO public."Kind" VALUES ('b''c');


--
-- Data for Name: Legacy; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Legacy" VALUES (1, 5);


--
-- Data for Name: Loudness; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Loudness" VALUES (1, 5);


--
-- Data for Name: Peak; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Peak" VALUES (1, 4);
INSERT INTO public."Peak" VALUES (2, 12);


--
-- Data for Name: Place; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Place" VALUES (1, 1, 1);
INSERT INTO public."Place" VALUES (2, 1, 2);
INSERT INTO public."Place" VALUES (1, 3, 1);


--
-- Data for Name: Recording; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Recording" VALUES (1, '\\x934e554d5059010076007b276465736372273a20273c6634272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a2028322c2032292c207d202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200a0000003f0000803f0000c03f00000040', '\\x646a30000402000000000000000d000000000000000504000000000000007261746509000000000000000d00000000004cdd4011000000000000000508000000000000006368616e6e656c731e0000000000000001020000000000000004000000000000000a0100010100000000000000ff', '\\x7269672e6c6f6700616c6c2077656c6c0a', '{"size":132,"sha256":"c5b5aeac8603099af19234c80fb11f0b944a25facaf937b2901100fc24e2a65a","shape":[1,2,2]}', 1, '{"size":12,"sha256":"55ad9d368d22aadff5da07e61947d7c3818daf0d5664719eeabb6c4b4e43d0c1"}', '{"size":144,"sha256":"2293aada16534fc85b22eb6cb73a137775532fc234a09666d579390d65c3a5ac"}', '{"size":11,"sha256":"7b0dd71b55b2e66fb3a890d3a1ac99dacb6d9b854cdd2fbef1dcba717b94d6b7"}', '{"size":2,"sha256":"06eb7d6a69ee19e5fbdf749018d3d2abfa04bcbd1365db312eb86dc7169389b8"}', '{"size":14,"sha256":"a290b55a84a4e851c13e570346d396a0ff58e13e3b458112237484f9ed3b8950"}', '{"size":9,"sha256":"76da3989f20c38c4876a1adff41129644d357f73a939d84cbe652a8f49e3a5b9","name":"sheet.txt"}', '{"size":114,"sha256":"c815dbec462a10da24688656d1aebd66c6ffed77577a40e8a5618b8137702893"}', '{"size":20,"sha256":"d4704988d2cba2265e3b697c67c1bab5b4b28fd5dd57f196bdc7adaf69dc104a","path":"originals/first.dat"}', 'deeb7c107f60f1a731d11d214d40def6', 144, '651ae761c00bad816a70e463d9cecfed', 114, 'bf2359e56feb3fad8d838945dd6e3a63', 17);
INSERT INTO public."Recording" VALUES (2, '\\x934e554d5059010076007b276465736372273a20273c6634272c2027666f727472616e5f6f72646572273a2046616c73652c20277368617065273a2028322c2032292c207d202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020202020200a0000003f0000803f0000c03f00000040', NULL, NULL, NULL, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'deeb7c107f60f1a731d11d214d40def6', 144, NULL, NULL, NULL, NULL);


--
-- Data for Name: Rig; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Rig" VALUES (1);


--
-- Data for Name: Sample; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Sample" VALUES (1, -128, -32768, -9223372036854775808, 255, 65535, 4294967295, 18446744073709551615, 0.1, 'NaN', 12.5000, true, 'it''s', 'a\\b
"c"', '2024-02-29', '23:59:59.000001', '2024-02-29 12:00:00.5', '67e55044-10b1-426f-9247-bb680e5fe0c8', '{"a":[1,null]}', '\\x00ff', '{1.5,Infinity}', 'd07d34efac6328007ad67c7e0a985e00', 2, '0332f9cee17d4c91cee5119a8ecd8ffe', 16);
INSERT INTO public."Sample" VALUES (2, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);


--
-- Data for Name: Signal; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Signal" VALUES (1, 1, 2);
INSERT INTO public."Signal" VALUES (2, 1, 3);
INSERT INTO public."Signal" VALUES (2, 2, 6);


--
-- Data for Name: Smooth; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Smooth" VALUES (1, 1, 1);
INSERT INTO public."Smooth" VALUES (2, 1, 4);
INSERT INTO public."Smooth" VALUES (1, 3, 6);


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
-- Data for Name: Trace; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Trace" VALUES (1, '{1,2,3}', '7b609dc9a8c6e85595cebcce3e617ec5', 24);
INSERT INTO public."Trace" VALUES (2, '{4,5}', '02d4e180226e9c4bffd56a739d2c9f45', 16);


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
-- Name: Legacy Legacy:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Legacy"
    ADD CONSTRAINT "Legacy:key" PRIMARY KEY (subject);


--
-- Name: Loudness Loudness:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Loudness"
    ADD CONSTRAINT "Loudness:key" PRIMARY KEY (subject);


--
-- Name: Peak Peak:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Peak"
    ADD CONSTRAINT "Peak:key" PRIMARY KEY (subject);


--
-- Name: Place Place:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Place"
    ADD CONSTRAINT "Place:key" PRIMARY KEY (subject, width);


--
-- Name: Recording Recording:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Recording"
    ADD CONSTRAINT "Recording:key" PRIMARY KEY (subject);


--
-- Name: Rig Rig:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Rig"
    ADD CONSTRAINT "Rig:key" PRIMARY KEY (subject);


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
-- Name: Smooth Smooth:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Smooth"
    ADD CONSTRAINT "Smooth:key" PRIMARY KEY (subject, width);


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
-- Name: Trace Trace:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Trace"
    ADD CONSTRAINT "Trace:key" PRIMARY KEY (subject);


--
-- Name: ephys.Probe ephys.Probe:key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."ephys.Probe"
    ADD CONSTRAINT "ephys.Probe:key" PRIMARY KEY (probe);


--
-- Name: history.Legacy:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Legacy:key" ON _relata."history.Legacy" USING btree (subject, version);


--
-- Name: history.Loudness:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Loudness:key" ON _relata."history.Loudness" USING btree (subject, version);


--
-- Name: history.Peak:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Peak:key" ON _relata."history.Peak" USING btree (subject, version);


--
-- Name: history.Place:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Place:key" ON _relata."history.Place" USING btree (subject, width, version);


--
-- Name: history.Signal:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Signal:key" ON _relata."history.Signal" USING btree (subject, gain, version);


--
-- Name: history.Smooth:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Smooth:key" ON _relata."history.Smooth" USING btree (subject, width, version);


--
-- Name: history.Steps:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Steps:key" ON _relata."history.Steps" USING btree (subject, version, "row");


--
-- Name: history.Trace:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "history.Trace:key" ON _relata."history.Trace" USING btree (subject, version);


--
-- Name: provenance.Legacy:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Legacy:key" ON _relata."provenance.Legacy" USING btree (subject, version);


--
-- Name: provenance.Loudness:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Loudness:key" ON _relata."provenance.Loudness" USING btree (subject, version);


--
-- Name: provenance.Peak:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Peak:key" ON _relata."provenance.Peak" USING btree (subject, version);


--
-- Name: provenance.Place:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Place:key" ON _relata."provenance.Place" USING btree (subject, width, version);


--
-- Name: provenance.Sample:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Sample:key" ON _relata."provenance.Sample" USING btree (subject);


--
-- Name: provenance.Signal:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Signal:key" ON _relata."provenance.Signal" USING btree (subject, gain, version);


--
-- Name: provenance.Smooth:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Smooth:key" ON _relata."provenance.Smooth" USING btree (subject, width, version);


--
-- Name: provenance.Steps:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Steps:key" ON _relata."provenance.Steps" USING btree (subject, version);


--
-- Name: provenance.Summary:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Summary:key" ON _relata."provenance.Summary" USING btree (subject);


--
-- Name: provenance.Trace:key; Type: INDEX; Schema: _relata; Owner: -
--

CREATE UNIQUE INDEX "provenance.Trace:key" ON _relata."provenance.Trace" USING btree (subject, version);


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
-- Name: Legacy Legacy:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Legacy"
    ADD CONSTRAINT "Legacy:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Loudness Loudness:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Loudness"
    ADD CONSTRAINT "Loudness:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Peak Peak:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Peak"
    ADD CONSTRAINT "Peak:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Place Place:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Place"
    ADD CONSTRAINT "Place:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Recording Recording:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Recording"
    ADD CONSTRAINT "Recording:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- Name: Rig Rig:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Rig"
    ADD CONSTRAINT "Rig:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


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
-- Name: Smooth Smooth:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Smooth"
    ADD CONSTRAINT "Smooth:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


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
-- Name: Trace Trace:reference1; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Trace"
    ADD CONSTRAINT "Trace:reference1" FOREIGN KEY (subject) REFERENCES public."Subject"(subject);


--
-- PostgreSQL database dump complete
--

\unrestrict Gkaig2LZZ1QKfFFJsTewFIwQdPjXDI6ByIAk8XKKsZ5e3YW8I2TfdaNwPPsufPm

