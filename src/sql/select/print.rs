//! Writes the tree of a statement as text.
//!
//! Every clause is written before the `FROM` items that it reads, so by the time a subquery is
//! written it is known which of its columns are wanted.

use super::given;
use super::tree::{
    Body, FromItemId, JoinType, Placement, Relation, RelationId, Select, Slot, Tree,
};
use crate::error::Result;
use crate::expr::Frame;
use crate::plan::scalar::{Op, Scalar, WindowCall, WindowFunction};
use crate::schema::Heading;
use crate::sql::Syntax;
use crate::sql::query_syntax::{SemiJoins, Unnesting, directed};
use crate::sql::scalar::{self, Sql};

/// More conditions than this are written as one, which brackets them for the engine.
const MAX_CONJUNCTS: usize = 64;
/// More rows than any table has, and few enough that an engine can add a limit to an offset.
const MAX_ROWS: u64 = 1 << 60;

pub(super) fn statement(
    tree: &Tree,
    select: &Select,
    heading: &Heading,
    syntax: Syntax,
) -> Result<String> {
    let wanted =
        |relation: &Relation| relation.columns.iter().map(|column| column.exposed).collect();
    let wanted = tree.relations.iter().map(wanted).collect();
    let mut printer = Printer { tree, syntax, wanted, aggregates: 0, newline: "\n".to_owned() };
    let main = printer.select(select, &heading.names().enumerate().collect::<Vec<_>>(), true)?;

    let mut named = Vec::new();
    for (index, relation) in tree.relations.iter().enumerate().rev() {
        let how = match relation.placement {
            Placement::InPlace => continue,
            Placement::Materialized if syntax.quirks().materializes => " MATERIALIZED",
            Placement::Named | Placement::Materialized => "",
        };
        let body = printer.bracketed(RelationId(index))?;
        named.push(format!("{} AS{how} {body}", name(RelationId(index))));
    }
    named.reverse();
    Ok(if named.is_empty() { main } else { format!("WITH {}\n{main}", named.join(",\n")) })
}

struct Printer<'t> {
    tree: &'t Tree,
    syntax: Syntax,
    /// For each relation, the columns that have been written so far.
    wanted: Vec<Vec<bool>>,
    /// How many aggregate calls have been written so far.
    aggregates: usize,
    /// A line break, and the indentation that follows it here.
    newline: String,
}

impl Printer<'_> {
    /// Writes one select. `outputs` are the positions and names of the columns that it gives.
    fn select(
        &mut self,
        select: &Select,
        outputs: &[(usize, &str)],
        is_outermost: bool,
    ) -> Result<String> {
        let (newline, and) = (self.newline.clone(), format!("{}  AND ", self.newline));
        let aggregates_before = self.aggregates;
        let outputs =
            outputs.iter().map(|&(position, name)| self.output(&select.columns[position], name));
        let outputs = outputs.collect::<Result<Vec<_>>>()?;
        let mut text = format!(
            "SELECT {}",
            if outputs.is_empty() { "1".to_owned() } else { outputs.join(", ") }
        );

        let mut conjuncts = select.filters.clone();
        conjuncts.extend(self.filter_against_pruning(select));
        let filters = self.conjunction(&conjuncts, &and)?;
        let tail = self.grouping(select, self.aggregates > aggregates_before)?
            + &self.order_and_limit(select, is_outermost)?;

        let conditions = select.joins.iter().map(|join| self.join_condition(&join.on));
        let conditions = conditions.collect::<Result<Vec<_>>>()?;
        let unnesting = select.unnested.as_ref().map(|list| self.unnesting(list)).transpose()?;
        // A lateral subquery reads the items before it, so they are written after it.
        let items = select.joins.iter().rev().map(|join| self.table_reference(join.item));
        let items = items.collect::<Result<Vec<_>>>()?;
        if let Some(item) = select.from {
            text += &clause(&newline, "FROM", &self.table_reference(item)?);
        }
        let mut tests = Vec::new();
        for ((join, on), item) in select.joins.iter().zip(conditions).zip(items.iter().rev()) {
            if matches!(join.kind, JoinType::Semi | JoinType::Anti)
                && let SemiJoins::Exists(exists) = self.syntax.semi_joins()
            {
                // As a condition it can wait for the other joins, since no full join follows it.
                let not = if join.kind == JoinType::Anti { "NOT " } else { "" };
                tests.push(format!("{not}{}", exists(item, &on)));
            } else {
                text += &newline;
                text += &join_clause(join.kind, item, &on);
            }
        }
        if let Some(Unnesting { clause, .. }) = unnesting.filter(|it| !it.clause.is_empty()) {
            text.extend([newline.as_str(), &clause]);
        }
        match conjuncts.len() {
            0 => {}
            1 if !tests.is_empty() => tests.insert(0, format!("({filters})")),
            _ => tests.insert(0, filters),
        }
        Ok(text + &clause(&newline, "WHERE", &tests.join(&and)) + &tail)
    }

    /// A filter that keeps every row, for an engine that would otherwise prune by the limit.
    /// The select's own filters will not do, since the engine may find them always true.
    ///
    /// It reads the last column of the order, which is usually part of the key and cheap to test.
    fn filter_against_pruning(&self, select: &Select) -> Option<Scalar> {
        if !self.syntax.quirks().prunes_by_limits
            || select.limit.is_none()
            || select.group.is_some()
        {
            return None;
        }
        let terms = || select.order.iter().map(|(term, _)| term);
        let term = terms().rfind(|term| term.as_column().is_some()).or(terms().next())?;
        Some(Scalar::any(vec![term.is_null(), term.is_null().not()]))
    }

    fn grouping(&mut self, select: &Select, has_aggregate: bool) -> Result<String> {
        let newline = self.newline.clone();
        let having = self.conjunction(&select.having, &format!("{newline}  AND "))?;
        let keys = self.list(select.group.as_deref().unwrap_or_default())?;
        // A select whose aggregates are not wanted must still be one row.
        let [keys, having] = match &select.group {
            Some(keys) if keys.is_empty() && !has_aggregate => self.syntax.single_group(&having),
            _ => [keys.as_str(), &having],
        };
        Ok(clause(&newline, "GROUP BY", keys) + &clause(&newline, "HAVING", having))
    }

    fn order_and_limit(&mut self, select: &Select, is_outermost: bool) -> Result<String> {
        self.syntax.check_top(select.limit, select.offset)?;
        let order = if is_outermost || select.is_limited() {
            self.order(&select.order)?
        } else {
            String::new()
        };
        let count = |rows: Option<u64>| rows.map(|rows| rows.min(MAX_ROWS).to_string());
        Ok(clause(&self.newline, "ORDER BY", &order)
            + &clause(&self.newline, "LIMIT", &count(select.limit).unwrap_or_default())
            + &clause(&self.newline, "OFFSET", &count(select.offset).unwrap_or_default()))
    }

    fn join_condition(&mut self, on: &[Scalar]) -> Result<String> {
        let Some(null_safe) = self.syntax.null_safe_join() else {
            return self.conjunction(on, " AND ");
        };
        let conditions = on.iter().map(|condition| match (condition.op(), condition.args()) {
            (Op::Same, [left, right]) if left.as_literal().or(right.as_literal()).is_none() => {
                let [a, b] = [self.scalar(left)?.into_atom(), self.scalar(right)?.into_atom()];
                Ok(null_safe((&a, left), (&b, right)))
            }
            _ => Ok(self.scalar(condition)?.into_conjunct()),
        });
        Ok(conditions.collect::<Result<Vec<_>>>()?.join(" AND "))
    }

    fn table_reference(&mut self, item: FromItemId) -> Result<String> {
        let (relation, alias) = (self.tree.relation_of(item), &self.tree.items[item.0].alias);
        let id = self.tree.items[item.0].relation;
        Ok(match (&relation.body, relation.placement) {
            (Body::Table { sql, .. }, _) => format!("{sql} AS {alias}"),
            (Body::Values(heading, _), _) => {
                let names: Vec<String> =
                    heading.names().map(|name| self.syntax.identifier(name)).collect();
                format!("{} AS {alias}({})", self.bracketed(id)?, names.join(", "))
            }
            (_, Placement::InPlace) => format!("{} AS {alias}", self.bracketed(id)?),
            _ => format!("{} AS {alias}", name(id)),
        })
    }

    fn bracketed(&mut self, id: RelationId) -> Result<String> {
        let inner = format!("{}  ", self.newline);
        let outer = std::mem::replace(&mut self.newline, inner);
        let body = self.body(id);
        let inner = std::mem::replace(&mut self.newline, outer);
        Ok(format!("({inner}{}{})", body?, self.newline))
    }

    fn body(&mut self, id: RelationId) -> Result<String> {
        let relation = &self.tree.relations[id.0];
        // Leaving a column out would change what a union takes for a duplicate.
        let all = matches!(relation.body, Body::Union { distinct: true, .. });
        let outputs = relation
            .columns
            .iter()
            .enumerate()
            .filter(|&(index, _)| all || self.wanted[id.0][index]);
        let outputs: Vec<(usize, &str)> =
            outputs.map(|(index, column)| (index, column.attribute.name())).collect();
        match &relation.body {
            Body::Table { sql, .. } => Ok(sql.clone()),
            Body::Values(heading, rows) => given::rows(heading, rows, self.syntax),
            Body::Select(select) => self.select(select, &outputs, false),
            Body::Union { arms, distinct } => {
                let arms = arms.iter().map(|arm| self.select(arm, &outputs, false));
                let arms = arms.collect::<Result<Vec<_>>>()?;
                let word = if *distinct { "UNION" } else { "UNION ALL" };
                Ok(arms.join(&format!("{0}{word}{0}", self.newline)))
            }
        }
    }

    fn output(&mut self, column: &Scalar, name: &str) -> Result<String> {
        let has_that_name = column.as_column().is_some_and(|slot| match self.tree.slots[slot] {
            Slot::Column { item, index } => {
                self.tree.relation_of(item).columns[index].attribute.name() == name
            }
            _ => false,
        });
        let mut text = self.scalar(column)?.text;
        if !has_that_name {
            text += " AS ";
            self.syntax.write_identifier(&mut text, name);
        }
        Ok(text)
    }

    fn conjunction(&mut self, conditions: &[Scalar], and: &str) -> Result<String> {
        if conditions.len() == 1 || conditions.len() > MAX_CONJUNCTS {
            return Ok(self.scalar(&Scalar::all(conditions.to_vec()))?.text);
        }
        let conditions =
            conditions.iter().map(|condition| Ok(self.scalar(condition)?.into_conjunct()));
        Ok(conditions.collect::<Result<Vec<_>>>()?.join(and))
    }

    fn list(&mut self, scalars: &[Scalar]) -> Result<String> {
        let scalars = scalars.iter().map(|scalar| Ok(self.scalar(scalar)?.text));
        Ok(scalars.collect::<Result<Vec<_>>>()?.join(", "))
    }

    fn order(&mut self, terms: &[(Scalar, bool)]) -> Result<String> {
        let mut written = Vec::new();
        for (scalar, descending) in terms.iter().filter(|(scalar, _)| scalar.as_literal().is_none())
        {
            let atom = self.scalar(scalar)?.into_atom();
            written.push(if self.is_own_column(scalar) && *descending && !scalar.is_nullable() {
                // An index can be read backwards only for an order that leaves NULLs where they fall.
                self.syntax.own_column_sort_key(&atom, scalar.ty()) + " DESC"
            } else if self.is_own_column(scalar) {
                directed(&self.syntax.own_column_sort_key(&atom, scalar.ty()), *descending)
            } else {
                self.syntax.ordered(&atom, scalar.ty(), *descending)
            });
        }
        Ok(written.join(", "))
    }

    fn is_own_column(&self, scalar: &Scalar) -> bool {
        scalar.as_column().is_some_and(|slot| match self.tree.slots[slot] {
            Slot::Column { item, .. } => {
                matches!(self.tree.relation_of(item).body, Body::Table { is_own: true, .. })
            }
            _ => false,
        })
    }

    fn scalar(&mut self, scalar: &Scalar) -> Result<Sql> {
        let syntax = self.syntax;
        self.reading_slots(|slot| scalar::scalar(syntax, scalar, slot))
    }

    /// Calls `write` with a function that gives the SQL of a slot. That function cannot return an
    /// error, so the first one is kept and returned afterwards.
    fn reading_slots(
        &mut self,
        write: impl FnOnce(&mut dyn FnMut(usize) -> String) -> Result<Sql>,
    ) -> Result<Sql> {
        let mut failure = None;
        let sql = write(&mut |slot| {
            self.slot(slot).unwrap_or_else(|error| {
                failure.get_or_insert(error);
                String::new()
            })
        });
        failure.map_or(sql, Err)
    }

    fn slot(&mut self, slot: usize) -> Result<String> {
        let (tree, syntax) = (self.tree, self.syntax);
        match &tree.slots[slot] {
            &Slot::Column { item, index } => {
                self.wanted[tree.items[item.0].relation.0][index] = true;
                let (alias, name) = (
                    &tree.items[item.0].alias,
                    tree.relation_of(item).columns[index].attribute.name(),
                );
                let mut text = String::with_capacity(alias.len() + name.len() + 3);
                text.extend([alias, "."]);
                syntax.write_identifier(&mut text, name);
                Ok(text)
            }
            Slot::Aggregate(aggregate) => {
                self.aggregates += 1;
                Ok(self
                    .reading_slots(|slot| scalar::aggregate(syntax, aggregate, slot))?
                    .into_atom())
            }
            Slot::Window { per, call } => {
                let over = self.over(per, call)?;
                Ok(self
                    .reading_slots(|slot| scalar::window(syntax, &call.function, &over, slot))?
                    .text)
            }
            Slot::Index(list) => Ok(self.unnesting(list)?.index),
            Slot::Element(list) => Ok(self.unnesting(list)?.element),
        }
    }

    fn over(&mut self, per: &[Scalar], call: &WindowCall) -> Result<String> {
        let mut text = clause(" ", "PARTITION BY", &self.list(per)?);
        let is_unordered = matches!(call.function, WindowFunction::Aggregate(_))
            && call.frame == Frame::WHOLE_GROUP;
        if !is_unordered {
            // Spark demands an order even where a group has only one row.
            let order = Some(self.order(&call.order)?).filter(|order| !order.is_empty());
            text += &clause(" ", "ORDER BY", order.as_deref().unwrap_or("TRUE"));
        }
        if !is_unordered && call.function.reads_frame() {
            let (start, end) =
                (bound(call.frame.start, "PRECEDING"), bound(call.frame.end, "FOLLOWING"));
            text += &format!(" ROWS BETWEEN {start} AND {end}");
        }
        Ok(format!(" OVER ({})", text.trim_start()))
    }

    fn unnesting(&mut self, list: &Scalar) -> Result<Unnesting> {
        Ok(self.syntax.unnesting(&self.scalar(list)?.into_atom()))
    }
}

fn join_clause(kind: JoinType, item: &str, on: &str) -> String {
    let word = match kind {
        JoinType::Inner if on.is_empty() => return format!("CROSS JOIN {item}"),
        JoinType::Inner => "JOIN",
        JoinType::Left => "LEFT JOIN",
        JoinType::Full => "FULL JOIN",
        JoinType::Semi => "SEMI JOIN",
        JoinType::Anti => "ANTI JOIN",
        JoinType::AsOf => "ASOF LEFT JOIN",
        JoinType::Lateral => "LEFT JOIN LATERAL",
    };
    format!("{word} {item} ON {}", if on.is_empty() { "TRUE" } else { on })
}

/// One end of a frame. `side` is where it lies if it is open.
fn bound(row: Option<i64>, side: &str) -> String {
    match row {
        None => format!("UNBOUNDED {side}"),
        Some(0) => "CURRENT ROW".to_owned(),
        Some(rows @ ..0) => format!("{} PRECEDING", rows.unsigned_abs()),
        Some(rows) => format!("{rows} FOLLOWING"),
    }
}

fn name(relation: RelationId) -> String {
    format!("_step{}", relation.0 + 1)
}

fn clause(newline: &str, word: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { [newline, word, " ", content].concat() }
}
