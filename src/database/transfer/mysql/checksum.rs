//! A count and a checksum of rows that do not depend on their order or on the engine.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use arrow::array::{Array, ArrayRef, AsArray};

use crate::schema::Heading;
use crate::value::Type;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Checksum {
    pub(super) rows: u64,
    pub(super) sum: u64,
}

impl Checksum {
    /// Adds rows, whose `columns` have the Arrow types of `heading`.
    pub(super) fn add(&mut self, heading: &Heading, columns: &[ArrayRef]) {
        let mut rows = vec![DefaultHasher::new(); columns.first().map_or(0, |it| it.len())];
        for (attribute, column) in heading.attributes().iter().zip(columns) {
            let (data, width) =
                (column.to_data(), column.data_type().primitive_width().unwrap_or(0));
            let (texts, bytes, truths) = (
                column.as_string_opt::<i32>(),
                column.as_binary_opt::<i32>(),
                column.as_boolean_opt(),
            );
            for (row, hasher) in rows.iter_mut().enumerate() {
                hasher.write_u8(data.is_null(row).into());
                match (texts, bytes, truths) {
                    _ if data.is_null(row) => {}
                    // The folder of the store differs, and the file's contents have their own checksum.
                    (Some(paths), ..) if matches!(attribute.ty, Type::FilePath(_)) => {
                        Path::new(paths.value(row)).file_name().hash(hasher)
                    }
                    (Some(texts), ..) => texts.value(row).hash(hasher),
                    (_, Some(bytes), _) => bytes.value(row).hash(hasher),
                    (.., Some(truths)) => truths.value(row).hash(hasher),
                    _ => hasher.write(&data.buffers()[0][(data.offset() + row) * width..][..width]),
                }
            }
        }
        self.rows += rows.len() as u64;
        self.sum = rows.iter().map(Hasher::finish).fold(self.sum, u64::wrapping_add);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::Attribute;
    use crate::value::Value;
    use crate::value::arrays::build;

    fn of(rows: &[(Option<i32>, &str)]) -> u64 {
        let heading =
            Heading::new([Attribute::new("n", Type::Int32), Attribute::new("t", Type::Text)]);
        let (numbers, texts): (Vec<Value>, Vec<Value>) =
            rows.iter().map(|&(n, t)| (n.into(), t.into())).unzip();
        let mut checksum = Checksum::default();
        checksum.add(
            &heading,
            &[
                build(numbers.iter(), &Type::Int32).unwrap(),
                build(texts.iter(), &Type::Text).unwrap(),
            ],
        );
        checksum.sum
    }

    #[test]
    fn only_the_order_of_the_rows_does_not_count() {
        let plain = of(&[(Some(0), "a"), (Some(1), "b")]);
        assert_eq!(plain, of(&[(Some(1), "b"), (Some(0), "a")]));
        for other in [
            [(Some(0), "b"), (Some(1), "a")],
            [(None, "a"), (Some(1), "b")],
            [(Some(0), "a "), (Some(1), "b")],
        ] {
            assert_ne!(plain, of(&other));
        }
    }
}
