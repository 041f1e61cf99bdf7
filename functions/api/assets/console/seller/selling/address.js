// The fields of an address at which the shop itself sells.

import { countries } from "./choices.js";

/** @import { Json } from "../../kit/dom.js" */
/** @import { Field } from "../../kit/fields.js" */

/**
 * Emptying all of them removes the address.
 * @param {string} name As the API has it.
 * @param {string} hint
 * @param {(values: Json) => boolean} [when]
 * @returns {Field[]}
 */
export function addressFields(name, hint, when) {
  /** @type {Field[]} */
  const fields = [
    {
      name: "address_country",
      label: "Country",
      type: "select",
      options: [["", "None"], ...countries()],
      cleared: "",
      hint,
    },
    { name: "street_address", label: "Street" },
    { name: "address_locality", label: "City" },
    { name: "address_region", label: "State or region", half: true },
    { name: "postal_code", label: "Postal code", half: true },
  ];
  return fields.map((field) => ({ ...field, name: `${name}.${field.name}`, when }));
}
