//! The settings that relata's SQL for Spark relies on. Each session sets them, whatever the
//! cluster's defaults are.

pub(crate) const SETTINGS: [(&str, &str); 19] = [
    ("spark.sql.ansi.enabled", "true"),
    // In `raw_sql`, `"value"` is a name on every engine.
    ("spark.sql.ansi.doubleQuotedIdentifiers", "true"),
    // Each lambda inside another takes the analyser a few more rounds.
    ("spark.sql.analyzer.maxIterations", "2000"),
    ("spark.sql.session.timeZone", "UTC"),
    ("spark.sql.timestampType", "TIMESTAMP_LTZ"),
    ("spark.sql.caseSensitive", "false"),
    ("spark.sql.parser.escapedStringLiterals", "false"),
    ("spark.sql.parser.quotedRegexColumnNames", "false"),
    ("spark.sql.variable.substitute", "false"),
    // A sum of decimals keeps its scale, or fails.
    ("spark.sql.decimalOperations.allowPrecisionLoss", "false"),
    ("spark.sql.legacy.statisticalAggregate", "false"),
    ("spark.sql.crossJoin.enabled", "true"),
    // A file that cannot be read must not shorten a result.
    ("spark.sql.files.ignoreMissingFiles", "false"),
    ("spark.sql.files.ignoreCorruptFiles", "false"),
    // Dates before 1582 are Gregorian too.
    ("spark.sql.parquet.datetimeRebaseModeInRead", "CORRECTED"),
    // This rule would compute attributes, and could overflow, in the rows that an offset skips.
    // Spark 4.0 knows it by the first name, and a name that Spark does not know is harmless.
    (
        "spark.sql.optimizer.excludedRules",
        "org.apache.spark.sql.catalyst.optimizer.PushProjectionThroughLimit,\
         org.apache.spark.sql.catalyst.optimizer.PushProjectionThroughLimitAndOffset",
    ),
    // Below this limit, Spark makes room in memory for all of it at once.
    ("spark.sql.execution.topKSortFallbackThreshold", "1000000"),
    ("spark.sql.execution.arrow.useLargeVarTypes", "false"),
    ("spark.sql.execution.arrow.compression.codec", "none"),
];
