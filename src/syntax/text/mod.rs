//! The text language.
