//! Object filters from Rust, and from strangers.

use relata::prelude::*;
use serde_json::json;

use crate::support::{OBJECTS, answer, load_suite};

tables!(User, Order, Product, OrderLine, Complaint);

fn count(table: Expr, filter: impl Into<Cond>) -> u64 {
    table.where_(filter).count(&*OBJECTS).unwrap()
}

#[test]
fn an_attribute_of_a_table_above_can_be_named_alone() {
    let nested = answer(&OBJECTS, "OrderLine.where({'order': {'status': 'paid'}})");
    assert!(!nested.is_empty());
    assert_eq!(answer(&OBJECTS, "OrderLine.where({'status': 'paid'})"), nested);
    assert_eq!(answer(&OBJECTS, "OrderLine.where({'status_in': ['paid']})"), nested);
}

#[test]
fn relations_outlast_a_projection_and_a_join() {
    let filter = json!({"supplier": {"rating": 5}, "order_lines_some": {}});
    let expected = count(Product, filter.clone());
    assert!(expected > 0);
    assert_eq!(count(Product.proj(attrs![item = "product_id"]), filter.clone()), expected);
    assert_eq!(count(Product.aggr(OrderLine, attrs![n = "count(*)"]), filter), expected);
}

#[test]
fn an_array_on_a_parent_may_mix_keys_and_filters() {
    let mixed = json!({"supplier": [1, null, {"rating": 5}]});
    let spelt_out =
        json!([{"supplier_id": 1}, {"supplier_null": true}, {"supplier": {"rating": 5}}]);
    assert_eq!(count(Product, mixed), count(Product, spelt_out));
    assert_eq!(count(Complaint, json!({"order_line_null": false})), count(Complaint, true));
}

#[test]
fn options_change_how_keys_in_documents_are_split() {
    let adults = count(User, json!({"meta": {"age_gt": 18}}));
    assert!(adults > 0);
    let with = |filter, options: fn(ObjectFilter) -> ObjectFilter| {
        count(User, options(ObjectFilter::new(filter)))
    };
    assert_eq!(with(json!({"meta": {"age__gt": 18}}), ObjectFilter::double_underscore), adults);
    assert_eq!(with(json!({"meta": {"age_gt": 18}}), ObjectFilter::double_underscore), 0);
    assert_eq!(with(json!({"meta": {"age": {"$gt": 18}}}), ObjectFilter::explicit_only), adults);
    assert_eq!(with(json!({"meta": {"age_gt": 18}}), ObjectFilter::explicit_only), 0);
}

#[test]
fn no_key_pattern_or_value_changes_the_statement() {
    for text in ["') OR TRUE --", "\"; DROP TABLE \"User\"; --", "\\' OR 1=1 --", "$1 {0} /*"] {
        assert_eq!(count(User, json!({"first_name": text})), 0);
        assert_eq!(count(User, json!({"first_name_like": text})), 0);
        assert_eq!(count(User, json!({"meta": {format!("x{text}"): text}})), 0);
        assert!(User.where_(json!({text: 1})).count(&*OBJECTS).is_err());
    }
}

#[test]
fn an_object_filter_serves_an_update_and_a_delete() {
    let db = load_suite("objects");
    let irish = Order.where_(json!({"user": {"country": "IE"}}));
    let (orders, affected) = (Order.count(&db).unwrap(), irish.count(&db).unwrap());
    assert!(affected > 0);
    db.update(&irish, key! {status: "sent"}).unwrap();
    assert_eq!((&irish & key! {status: "sent"}).count(&db).unwrap(), affected);
    db.delete(&irish).unwrap();
    assert_eq!(Order.count(&db).unwrap(), orders - affected);
}
