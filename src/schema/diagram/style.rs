//! How tiers and kinds of foreign key look. Shapes and dashes tell them apart without colour too.

use super::{Link, LinkKind, Node, StepState};
use crate::schema::Tier;

pub(super) const INK: &str = "#24292f";
pub(super) const LINE: &str = "#6e7781";
pub(super) const RENAMED: &str = "#bc4c00";

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Box,
    Rounded,
    Pill,
    Hexagon,
    Slanted,
    /// A box with a rule down each side.
    Ruled,
    /// A box with a dashed outline.
    Dashed,
}

pub(super) struct TierStyle {
    pub(super) shape: Shape,
    pub(super) fill: &'static str,
    pub(super) outline: &'static str,
}

pub(super) fn of_tier(tier: Tier) -> TierStyle {
    let (shape, fill, outline) = match tier {
        Tier::Manual => (Shape::Box, "#dafbe1", "#1a7f37"),
        Tier::Lookup => (Shape::Slanted, "#eaeef2", "#57606a"),
        Tier::Imported => (Shape::Rounded, "#ddf4ff", "#0969da"),
        Tier::Computed => (Shape::Hexagon, "#ffebe9", "#cf222e"),
        Tier::Part => (Shape::Dashed, "#ffffff", "#57606a"),
        Tier::Variable => (Shape::Pill, "#fbefff", "#8250df"),
        Tier::Tabular => (Shape::Ruled, "#fff8c5", "#9a6700"),
    };
    TierStyle { shape, fill, outline }
}

impl Node {
    pub(super) fn style(&self) -> TierStyle {
        let (shape, fill, outline) = match self {
            Self::Table(table) => return of_tier(table.tier),
            Self::Outside(table) => (of_tier(table.tier).shape, "#f6f8fa", "#afb8c1"),
            Self::Namespace(..) => (Shape::Rounded, "#f6f8fa", "#57606a"),
            Self::Step(_, StepState::Done) => (Shape::Box, "#ffffff", "#1a7f37"),
            Self::Step(_, StepState::ToDo) => (Shape::Box, "#ffffff", "#bf8700"),
            Self::Step(_, StepState::Failed) => (Shape::Box, "#ffffff", "#cf222e"),
        };
        TierStyle { shape, fill, outline }
    }
}

impl LinkKind {
    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::WholeKey => "whole key",
            Self::PartOfKey => "part of key",
            Self::Secondary => "secondary",
            Self::Nullable => "nullable",
            Self::Flow => "read or written",
        }
    }

    pub(super) fn width(self) -> f64 {
        if self == Self::WholeKey { 2.6 } else { 1.2 }
    }
}

impl Link {
    pub(super) fn colour(&self) -> &'static str {
        if self.new_names.is_empty() { LINE } else { RENAMED }
    }
}
