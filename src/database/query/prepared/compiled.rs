//! The statements of a prepared expression, for one schema.

use crate::database::connection::session::Session;
use crate::error::{Result, Warning};
use crate::expr::Expr;
use crate::plan::{Check, Parameters, Plan, Query};
use crate::rows::Rows;
use crate::schema::{Heading, Schema};
use crate::sql::{Dialect, Parameterized};
use crate::value::{Key, Value};

/// The form of result that a caller wants from a prepared query.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Rows,
    FirstTwo,
    Count,
    AnyRow,
}

impl Form {
    const ALL: [Self; 4] = [Self::Rows, Self::FirstTwo, Self::Count, Self::AnyRow];

    pub(super) fn of(self, plan: &Plan) -> Plan {
        match self {
            Self::Rows => plan.clone(),
            Self::FirstTwo => plan.first(2),
            Self::Count => plan.counted(),
            Self::AnyRow => plan.any_row(),
        }
    }
}

pub(super) struct Compiled {
    schema: Schema,
    dialect: Dialect,
    rewrites: bool,
    /// `None` if each run must be planned with its values.
    statements: Option<Statements>,
}

struct Statements {
    parameters: Parameters,
    warnings: Vec<Warning>,
    /// Each check, with the statement that finds its offending rows.
    checks: Vec<(Check, Statement)>,
    /// One statement for each [`Form`].
    forms: Vec<Statement>,
}

struct Statement {
    text: Parameterized,
    heading: Heading,
}

impl Compiled {
    pub(super) fn new(expr: &Expr, session: &Session) -> Result<Self> {
        let open = Query::open(expr, &session.schema)?;
        Ok(Self {
            schema: session.schema.clone(),
            dialect: session.instance.dialect(),
            rewrites: session.rewrites,
            statements: open.and_then(|(query, open)| Statements::new(query, open, session)),
        })
    }

    pub(super) fn suits(&self, session: &Session) -> bool {
        self.schema.is_same(&session.schema)
            && (self.dialect, self.rewrites) == (session.instance.dialect(), session.rewrites)
    }

    /// Runs the compiled statements, or returns `None` if they cannot be used with these values.
    pub(super) fn run(
        &self,
        session: &mut Session,
        form: Form,
        given: &Key,
    ) -> Option<Result<Rows>> {
        let statements = self.statements.as_ref()?;
        let values = statements.parameters.values(given)?;
        Some(statements.run(session, form, &values))
    }
}

impl Statements {
    /// Compiles the statements. Returns `None` if one needs a temporary table, or cannot be written
    /// as SQL, in which case the ordinary run reports the error.
    fn new(query: Query, parameters: Parameters, session: &Session) -> Option<Self> {
        // A query that reads provenance needs planner settings of its own, which only an ordinary
        // run sets.
        if query.reads_provenance {
            return None;
        }
        let types = parameters.types();
        let compile = |plan: &Plan| {
            let statement = session.statement(plan).ok()?;
            statement.attachments.is_empty().then(|| Statement {
                text: Parameterized::new(&statement.text, &types, session.syntax),
                heading: plan.heading().clone(),
            })
        };
        let compile_check =
            |check: Check| compile(&check.offenders).map(|offenders| (check, offenders));
        let forms = Form::ALL.iter().map(|form| compile(&form.of(&query.plan)));
        let forms = forms.collect::<Option<_>>()?;
        let checks = query.checks.into_iter().map(compile_check).collect::<Option<_>>()?;
        Some(Self { parameters, warnings: query.warnings, checks, forms })
    }

    fn run(&self, session: &mut Session, form: Form, values: &[Value]) -> Result<Rows> {
        session.warnings.apply(&self.warnings)?;
        session.begin_if_planning_reads_data()?;
        let counts = session.counts();
        for (check, offenders) in &self.checks {
            if !session.is_proven(check, &counts)? {
                check.verdict(offenders.rows(session, values)?.rows()?)?;
            }
        }
        self.forms[form as usize].rows(session, values)
    }
}

impl Statement {
    fn rows(&self, session: &mut Session, values: &[Value]) -> Result<Rows> {
        let batches = session.prepared(&self.text, values);
        session
            .unless_migrated(batches)
            .and_then(|batches| session.resolved(&self.heading, batches))
    }
}
