use chrono::Timelike;

use super::*;

const TABLE: &str = include_str!("../../../../tests/conformance/dimensions/time_literals.tsv");

/// The instant, or `< instant` for one that lies between two timestamps.
fn instant(literal: &str) -> String {
    match parse(literal) {
        Ok(TermKind::Literal(Value::DateTime(instant))) => instant.to_string(),
        Ok(TermKind::JustBefore(instant)) => format!("< {instant}"),
        Ok(other) => panic!("{other:?} is no time"),
        Err(error) => error.message().to_owned(),
    }
}

#[test]
fn every_literal_of_the_table_has_its_format_scale_and_instant() {
    let lines: Vec<Vec<&str>> = TABLE.lines().skip(1).map(|l| l.split('\t').collect()).collect();
    assert_eq!(lines.len(), 72);
    for line in lines {
        let [literal, format, scale, utc, tolerance] = line[..] else { panic!("{line:?}") };
        let (read_format, _, read_scale) = split(literal).unwrap();
        assert_eq!(read_format, named("format", format, &FORMATS).unwrap(), "{literal}");
        assert_eq!(read_scale, named("scale", scale, &scale::SCALES).unwrap(), "{literal}");

        let utc: NaiveDateTime = utc.parse().unwrap();
        if utc.nanosecond() >= 1_000_000_000 {
            let midnight = NaiveDateTime::from(utc.date().succ_opt().unwrap());
            assert_eq!(instant(literal), format!("< {midnight}"), "{literal}");
            continue;
        }
        let read = instant(literal).trim_start_matches("< ").replace(' ', "T");
        let error = (read.parse::<NaiveDateTime>().unwrap() - utc).abs();
        assert!(error <= TimeDelta::microseconds(tolerance.parse().unwrap()), "{literal}: {read}");
    }
}

#[test]
fn a_leap_second_has_sharp_edges() {
    assert_eq!(instant("2017-01-01 00:00:35.999999/tai"), "2016-12-31 23:59:59.999999");
    assert_eq!(instant("2017-01-01 00:00:36/tai"), "< 2017-01-01 00:00:00");
    assert_eq!(instant("2017-01-01 00:00:36.999999/tai"), "< 2017-01-01 00:00:00");
    assert_eq!(instant("2017-01-01 00:01:09.184/tt"), "2017-01-01 00:00:00");
    assert_eq!(instant("mjd/57753.999995/utc"), "< 2017-01-01 00:00:00");
    assert_eq!(instant("mjd/57753.9999999999999/utc"), "2017-01-01 00:00:00");
    assert_eq!(instant("1972-06-30 23:59:60"), "< 1972-07-01 00:00:00");
}

#[test]
fn a_number_is_rounded_to_the_microsecond_and_a_calendar_time_is_not() {
    assert_eq!(instant("58700.041666666664/utc"), "2019-08-05 01:00:00");
    assert_eq!(instant("jd/2458700.500000000012/utc"), "2019-08-05 00:00:00.000001");
    assert_eq!(instant("unix/-0.5"), "1969-12-31 23:59:59.500");
    assert_eq!(instant("2019-08-05 01:00:00.0000004"), "< 2019-08-05 01:00:00.000001");
}

#[test]
fn impossible_times_are_refused() {
    for (literal, reason) in [
        ("2017-12-31 23:59:60", "that day has no leap second in this scale"),
        ("1971-12-31 23:59:60", "that day has no leap second in this scale"),
        ("2016-12-31 23:59:60/tai", "that day has no leap second in this scale"),
        ("2016-12-31 12:59:60", "it is no date and time in the format 'iso'"),
        ("2016-12-31 24:00", "it is no date and time in the format 'iso'"),
        ("2016/12/31", "it is no date and time in the format 'iso'"),
        ("2016-12-31T10:00:00Z", "it is no date and time in the format 'isot'"),
        ("isot/2016-12-31 10:00", "it is no date and time in the format 'isot'"),
        ("2023:366", "it is no date and time in the format 'yday'"),
        ("nan", "the format 'mjd' takes a number"),
        ("1e30", "it is not within the years 1 to 9999"),
        ("byear/9e14/tcb", "it is not within the years 1 to 9999"),
        ("+12024-01-01", "it is not within the years 1 to 9999"),
        ("1972-01-01 00:00:09/tai", "before 1972, other scales have no fixed offset from UTC"),
    ] {
        let message = instant(literal);
        assert_eq!(message.split_once("': ").unwrap().1, reason, "{literal}");
    }
}
