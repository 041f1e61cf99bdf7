// The console's menu. A section's module, `ROLE/NAME.js`, has a default export that draws it for a `Place`.

/** @typedef {{ heading?: string, sections: Record<string, string> }} Group Its sections' names and labels. */

/** @type {Record<string, Group[]>} The first section is the home page. */
export const MENUS = {
  seller: [
    {
      sections: {
        overview: "Overview",
        orders: "Orders",
        customers: "Customers",
        subscriptions: "Subscriptions",
        invoices: "Invoices and tax",
        balance: "Balance and payouts",
      },
    },
    {
      heading: "Store",
      sections: {
        products: "Products",
        coupons: "Coupons",
        shipping: "Shipping and tax",
        transfers: "Import and export",
        gateways: "Gateways",
        settings: "Settings",
      },
    },
    { heading: "Shoppers", sections: { queries: "Queries", feedback: "Feedback", blacklists: "Blacklists" } },
    {
      heading: "Developers",
      sections: {
        keys: "API keys",
        webhooks: "Webhooks",
        events: "Events",
        backend: "Backend",
        callbacks: "Callbacks",
        resources: "External resources",
      },
    },
  ],
  operator: [
    {
      sections: {
        sellers: "Sellers",
        payouts: "Payouts",
        commission: "Commission",
        gateways: "Gateways",
        events: "Events",
        audit: "Audit log",
      },
    },
  ],
};
