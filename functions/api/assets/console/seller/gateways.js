// The shop's own accounts with payment providers.

import { api, exchange } from "../kit/api.js";
import { h } from "../kit/dom.js";
import { badge, card, page } from "../kit/layout.js";
import { gatewayCard } from "../parts/gateways.js";
import { PROVIDERS } from "../parts/providers.js";
import { gatewayName } from "./selling/choices.js";

/** @import { Json } from "../kit/dom.js" */

export default async function gateways() {
  /** @type {{ gateways: Json[] }[]} */
  const [own, available] = await Promise.all([api.get("/gateways"), api.get("/gateways/available")]);
  const cards = PROVIDERS.map((provider) => {
    const connection = own.gateways.find((connection) => connection.provider === provider.id);
    const path = `/gateways/${connection?.uniqid}`;
    return gatewayCard({
      provider,
      connection,
      canHoldLonger: true,
      async save(change) {
        const saving = connection
          ? exchange("PATCH", path, change)
          : exchange("POST", "/gateways", { ...change, provider: provider.id });
        return (await saving).message;
      },
      disconnect: () => api.delete(path),
    });
  });
  const names = available.gateways.map((name) => badge(gatewayName(name)));
  return page(
    {
      title: "Gateways",
      intro: "What your own gateway takes goes straight to you, and its commission comes off your balance.",
    },
    cards,
    card(
      { title: "Offered to shoppers", intro: "Through your own gateways, the operator's, or your payment function." },
      names.length > 0
        ? h("div", { class: "row" }, names)
        : h("p", {}, "Nothing yet. Connect a gateway to take payments."),
    ),
  );
}
