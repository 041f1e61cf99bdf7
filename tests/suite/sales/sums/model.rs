//! A seeded property: whatever is edited or fails between the last look at a checkout and its completion, the order is
//! never for more than was shown. The model is the buyer's memory of one number.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;
use crate::integrations::backends::gateway_to;
use crate::sales::shop_api::{CUSTOMER, Guest, PLACE, add, ship_by};

const CASES: usize = 48;

#[derive(Clone, Copy, Debug)]
enum Api {
    Rest,
    RestWithExpectedTotal,
    Shop,
    /// Another shop's REST API, in front of this one's merchant endpoint.
    Backend,
}

/// Something that the seller does, or that befalls their functions.
#[derive(Clone, Debug)]
enum Edit {
    Price(u32),
    ClubPrice(u32),
    Trial(bool),
    VolumeDiscount(u32),
    Coupon(u32),
    CouponForOtherProducts(bool),
    Postage(u32),
    SalePrice(Option<u32>),
    Weight(u32),
    FreeAbove(u32),
    Minimum(u32),
    /// Whether every second mug is free, with no code.
    Offer(bool),
    IsBook(bool),
    Rate {
        percent: u32,
        is_regional: bool,
    },
    Settings {
        prices_include_tax: bool,
        tax_shipping: bool,
    },
    /// None is an outage.
    Promotion(Option<u32>),
    ShippingFunction(Option<u32>),
}

fn edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        (1..60u32).prop_map(Edit::Price),
        (1..30u32).prop_map(Edit::ClubPrice),
        any::<bool>().prop_map(Edit::Trial),
        (1..30u32).prop_map(Edit::VolumeDiscount),
        (1..40u32).prop_map(Edit::Coupon),
        any::<bool>().prop_map(Edit::CouponForOtherProducts),
        (0..900u32).prop_map(Edit::Postage),
        prop::option::of(Just(1)).prop_map(Edit::SalePrice),
        (1..1000u32).prop_map(Edit::Weight),
        (1..9000u32).prop_map(Edit::FreeAbove),
        (1..9000u32).prop_map(Edit::Minimum),
        any::<bool>().prop_map(Edit::Offer),
        any::<bool>().prop_map(Edit::IsBook),
        (0..25u32, any::<bool>()).prop_map(|(percent, is_regional)| Edit::Rate { percent, is_regional }),
        any::<(bool, bool)>()
            .prop_map(|(prices_include_tax, tax_shipping)| Edit::Settings { prices_include_tax, tax_shipping }),
        prop::option::of(0..500u32).prop_map(Edit::Promotion),
        prop::option::of(0..900u32).prop_map(Edit::ShippingFunction),
    ]
}

/// A shop that sells mugs and a club in one currency, with a coupon, postage, two rates and two functions.
struct Market {
    shop: TestShop,
    gateway: TestShop,
    currency: &'static str,
    mug: String,
    club: String,
    other: String,
    coupon: String,
    offer: String,
    post: String,
    /// The country's and the province's.
    rates: [String; 2],
    promotion: Receiver,
    shipping: Receiver,
}

/// One buyer's way through one API.
enum Visit {
    Rest { store: TestShop, checkout: String, sends_total: bool },
    Shop(Guest),
}

impl Market {
    async fn open(currency: &'static str) -> Self {
        let shop = TestShop::start().await;
        shop.create("/tax-rates", json!({ "country": "CA", "rate": 0.03, "category": "books", "layer": 2 })).await;
        let by_weight = json!([{ "up_to_grams": 1000, "amount": 100 }]);
        let market = Self {
            offer: shop.create("/coupons", json!({ "code": "PAIR", "buy_quantity": 1, "get_quantity": 1 })).await,
            gateway: gateway_to(&shop).await,
            currency,
            mug: shop.product(json!({ "type": "PHYSICAL", "price": 30, "currency": currency })).await,
            club: monthly(&shop, json!({ "currency": currency })).await,
            other: shop.product(json!({})).await,
            coupon: shop
                .create("/coupons", json!({ "code": "SAVE", "discount_value": 10, "currency": currency }))
                .await,
            post: shop
                .create(
                    "/shipping-methods",
                    json!({ "name": "Post", "amount": 500, "currency": currency, "weight_rates": by_weight }),
                )
                .await,
            rates: [rate(&shop, "CA", None, 0.05).await, rate(&shop, "CA", Some("QC"), 0.15).await],
            promotion: function(&shop, "promotion", json!({ "discount_cents": 2 })).await,
            shipping: function(&shop, "shipping", json!({ "price_amount_cents": 400 })).await,
            shop,
        };
        market.apply(&Edit::Trial(true)).await;
        market
    }

    async fn apply(&self, edit: &Edit) {
        let script = |function: &Receiver, name: &str, cents: Option<u32>| match cents {
            Some(cents) => succeed(function, json!({ name: cents })),
            None => function.answer(503),
        };
        let (mug, club, coupon) = (
            format!("/products/{}", self.mug),
            format!("/products/{}", self.club),
            format!("/coupons/{}", self.coupon),
        );
        let (path, fields) = match *edit {
            Edit::Promotion(cents) => return script(&self.promotion, "discount_cents", cents),
            Edit::ShippingFunction(cents) => return script(&self.shipping, "price_amount_cents", cents),
            Edit::Price(price) => (mug, json!({ "price": price })),
            Edit::ClubPrice(price) => (club, json!({ "price": price })),
            Edit::Trial(has_one) => (club, json!({ "trial_period": if has_one { 7 } else { 0 } })),
            Edit::VolumeDiscount(percent) => {
                (mug, json!({ "volume_discounts": [{ "type": "PERCENTAGE", "value": percent, "quantity": 2 }] }))
            }
            Edit::Coupon(percent) => (coupon, json!({ "discount_value": percent })),
            Edit::CouponForOtherProducts(is_bound) => {
                (coupon, json!({ "products_bound": is_bound.then_some(&self.other).as_slice() }))
            }
            Edit::Postage(amount) => (format!("/shipping-methods/{}", self.post), json!({ "amount": amount })),
            Edit::SalePrice(price) => (mug, json!({ "sale_price": price.map_or(json!(""), Value::from) })),
            Edit::Weight(grams) => (mug, json!({ "weight_grams": grams })),
            Edit::IsBook(is_one) => (mug, json!({ "tax_category": if is_one { "books" } else { "standard" } })),
            Edit::FreeAbove(least) => (format!("/shipping-methods/{}", self.post), json!({ "free_above": least })),
            Edit::Minimum(least) => (coupon, json!({ "min_subtotal": least })),
            Edit::Offer(is_on) => (format!("/coupons/{}", self.offer), json!({ "automatic": is_on })),
            Edit::Rate { percent, is_regional } => (
                format!("/tax-rates/{}", self.rates[usize::from(is_regional)]),
                json!({ "rate": format!("0.{percent:02}") }),
            ),
            Edit::Settings { prices_include_tax, tax_shipping } => {
                ("/settings".into(), json!({ "prices_include_tax": prices_include_tax, "tax_shipping": tax_shipping }))
            }
        };
        self.shop.patch(&path, fields).await.ok();
    }

    /// Fills a checkout, up to its completion.
    async fn visit(&self, api: Api, province: &str) -> Visit {
        // Each buyer meets functions that work, so that no circuit opens, and a coupon that applies.
        for edit in [
            Edit::Promotion(Some(20)),
            Edit::ShippingFunction(Some(400)),
            Edit::CouponForOtherProducts(false),
            Edit::Minimum(0),
        ] {
            self.apply(&edit).await;
        }
        if let Api::Shop = api {
            let guest = Guest::of(&self.shop).await;
            let address =
                format!(r#"{{ streetLine1: "1 Rue", city: "Laval", province: "{province}", countryCode: "CA" }}"#);
            let (ship_to, coupon) =
                (format!("setOrderShippingAddress(input: {address})"), r#"applyCouponCode(couponCode: "SAVE")"#);
            for field in [&add(&self.mug, 2), &add(&self.club, 1), coupon, CUSTOMER, &ship_to, &ship_by(&self.post)] {
                assert_eq!(guest.run(field).await["state"], "AddingItems");
            }
            return Visit::Shop(guest);
        }
        let store = if let Api::Backend = api { &self.gateway } else { &self.shop }.clone();
        let checkout = store.checkout(&[(&self.mug, 2), (&self.club, 1)], json!({ "currency": self.currency })).await;
        store.discount(&checkout, "SAVE").await.ok();
        store.fulfil(&checkout, &self.post, address_in("CA", province)).await.ok();
        Visit::Rest { store, checkout, sends_total: matches!(api, Api::RestWithExpectedTotal) }
    }
}

impl Visit {
    async fn look(&self) -> i64 {
        match self {
            Self::Rest { store, checkout, .. } => total(&store.get(checkout).await.ok(), "total"),
            Self::Shop(guest) => {
                guest.request("{ activeOrder { totalWithTax } }").await.ok()["activeOrder"]["totalWithTax"]
                    .as_i64()
                    .unwrap()
            }
        }
    }

    /// The order's total, or None if the price has changed.
    async fn complete(&self, seen: i64) -> Option<i64> {
        let refusal = match self {
            Self::Rest { store, checkout, sends_total } => {
                let body = json!({ "expected_total": sends_total.then_some(seen) });
                match store.post(&format!("{checkout}/complete"), body).await {
                    answer if answer.status == 200 => return Some(total(&answer.ok(), "total")),
                    answer => answer.body,
                }
            }
            Self::Shop(guest) => match guest.run(PLACE).await {
                order if order["__typename"] == "Order" => return order["totalWithTax"].as_i64(),
                refusal => refusal,
            },
        };
        assert!(text(&refusal["message"]).ends_with("Check it before you go on."), "{refusal}");
        None
    }
}

#[tokio::test]
async fn an_order_is_never_for_more_than_was_shown() {
    let apis = prop::sample::select(&[Api::Rest, Api::RestWithExpectedTotal, Api::Shop, Api::Backend][..]);
    let rounds = prop::collection::vec(prop::collection::vec(edit(), 1..4), 1..3);
    let cases = (apis, prop::sample::select(&["Québec", "Ontario"][..]), rounds);
    let mut runner =
        TestRunner::new(Config { rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..Config::default() });
    let markets = [Market::open("USD").await, Market::open("JPY").await];
    let (mut refusals, mut at_first_try) = (0, 0);

    for market in markets.iter().cycle().take(CASES) {
        let case = cases.new_tree(&mut runner).unwrap().current();
        let (api, province, rounds) = &case;
        let (visit, mut placed) = (market.visit(*api, province).await, None);
        // After the rounds with edits comes one without, which must succeed.
        for (round, edits) in rounds.iter().chain([&Vec::new()]).enumerate() {
            let seen = visit.look().await;
            for edit in edits {
                market.apply(edit).await;
            }
            placed = visit.complete(seen).await;
            assert!(placed.is_none_or(|total| total <= seen), "{placed:?} was charged and {seen} shown: {case:?}");
            if placed.is_some() {
                at_first_try += usize::from(round == 0);
                break;
            }
            refusals += 1;
        }
        assert!(placed.is_some(), "it was refused though nothing had changed: {case:?}");
    }
    assert!(refusals > CASES / 4 && at_first_try > CASES / 5, "{refusals} refusals, {at_first_try} at the first try");
}
