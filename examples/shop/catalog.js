// A shop in Berlin that sells clothes and books. Its tax rates are examples, and not advice.

const BERLIN = {
  street_address: "Musterweg 7",
  postal_code: "10115",
  address_locality: "Berlin",
  address_country: "DE",
};

export const SETTINGS = {
  currency: "EUR",
  time_zone: "Europe/Berlin",
  legal_name: "Kite & Quill GmbH",
  address: BERLIN,
  tax_id: "DE123456789",
  tax_inclusive_currencies: ["EUR", "GBP"],
  tax_shipping: true,
  reverse_charge: true,
};

/** Prices are in major units. A variant that names no price has all of its product's. */
export const CLOTHES = [
  {
    title: "Organic T-shirt",
    price: 25,
    prices: { GBP: 21.5, USD: 27 },
    weight_grams: 200,
    attributes: { Brand: ["Kite"], Fabric: ["Cotton"] },
    options: [
      { name: "Size", values: ["S", "M", "L"] },
      { name: "Colour", values: ["White", "Navy"] },
    ],
    price_variants: ["S", "M", "L"].flatMap((Size) =>
      ["White", "Navy"].map((Colour) => ({
        options: { Size, Colour },
        sku: `TEE-${Size}-${Colour}`.toUpperCase(),
        stock: 20,
      })),
    ),
  },
  {
    title: "Hoodie",
    sku: "HOODIE",
    price: 60,
    prices: { GBP: 52, USD: 65 },
    sale_price: 48,
    sale_prices: { GBP: 42, USD: 52 },
    weight_grams: 600,
    stock: 10,
    attributes: { Brand: ["Kite"], Fabric: ["Cotton"] },
  },
  {
    title: "Men's socks",
    sku: "SOCKS",
    price: 6,
    prices: { GBP: 5, USD: 7 },
    weight_grams: 50,
    stock: 100,
    attributes: { Brand: ["Kite"], Fabric: ["Wool"] },
  },
];

export const BOOKS = [
  { title: "Garden atlas", sku: "ATLAS", price: 21.4, prices: { GBP: 18, USD: 22 }, weight_grams: 800, stock: 15 },
  { title: "有机绿茶", sku: "TEA", price: 10.7, prices: { GBP: 9, USD: 12 }, weight_grams: 300, stock: 15 },
].map((book) => ({ ...book, tax_category: "books", attributes: { Brand: ["Quill"] } }));

export const TAX_RATES = [
  { name: "VAT", country: "DE", rate: 0.19 },
  { name: "VAT", country: "DE", rate: 0.07, category: "books" },
  { name: "VAT", country: "FR", rate: 0.2 },
  { name: "VAT", country: "FR", rate: 0.055, category: "books" },
  { name: "VAT", country: "ES", rate: 0.21 },
  { name: "VAT", country: "ES", rate: 0.04, category: "books" },
  { name: "Canary Islands", country: "ES", rate: 0, postal_codes: ["35*", "38*"] },
  { name: "VAT", country: "GB", rate: 0.2 },
  { name: "VAT", country: "GB", rate: 0, category: "books" },
  { name: "State tax", country: "US", region: "IL", rate: 0.0625 },
  { name: "City tax", country: "US", region: "IL", rate: 0.04, layer: 2, postal_codes: ["606*"] },
];

/** Amounts are in minor units. */
export const SHIPPING_METHODS = [
  {
    name: "Parcel in the EU",
    currency: "EUR",
    countries: ["DE", "FR", "ES"],
    weight_rates: [
      { up_to_grams: 1000, amount: 490 },
      { up_to_grams: 5000, amount: 690 },
    ],
    amount: 1290,
    free_above: 10_000,
  },
  { name: "Parcel to the UK", currency: "GBP", countries: ["GB"], amount: 800 },
  { name: "Parcel to the US", currency: "USD", countries: ["US"], amount: 1200 },
  {
    name: "Pickup in Berlin",
    currency: "EUR",
    method_type: "pickup",
    amount: 0,
    pickup_address: BERLIN,
    pickup_instructions: "Monday to Friday, 10:00 to 18:00, at the back door.",
  },
];

/** @param {string} socks The product's id. */
export function coupons(socks) {
  return [
    { name: "Socks: 3 for 2", automatic: true, buy_quantity: 2, get_quantity: 1, products_bound: [socks] },
    { code: "WELCOME10", name: "Welcome", discount_value: 10, max_uses_per_customer: 1, combinable: true },
    { code: "FREESHIP", name: "Free shipping", free_shipping: true, min_subtotal: 5000, combinable: true },
  ];
}
