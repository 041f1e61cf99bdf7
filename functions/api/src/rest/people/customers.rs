//! Customers. Unlike the catalogue's collections they answer with `customer_id`, and cannot be deleted.

use axum::extract::Path;
use schemars::JsonSchema;
use serde::Serialize;
use tillgate_model::{Error, customers::Customer, id::CustomerId, input::Email};
use tillgate_platform::store;
use tillgate_shared::catalog::resource;
use tillgate_shared::customers::{self, CustomerDraft};
use tillgate_shared::http::{Body, Caller, Data, OptionalBody, Params, Reply, Routes, keyed, op};
use tillgate_wire::sellix;

use crate::rest::{SAME_AS_PATCH, paging::Paging};

pub fn routes(api: &mut impl Routes) {
    api.section("Customers");
    api.get("/customers", list, || {
        op("list customers")
            .numbered::<sellix::Customer>("customers")
            .query::<Email>("email", "Finds the one with this address.")
    });
    api.post("/customers", create, || {
        op("create customer")
            .gives::<SavedCustomer>()
            .needs(&["email", "name", "surname"])
            .example(r#"{"email": "cy@example.com", "name": "Cy", "surname": "Example"}"#)
    });
    api.get("/customers/{uniqid}", read, || op("get customer").keyed::<sellix::Customer>("customer"));
    api.patch("/customers/{uniqid}", edit, || {
        op("update customer").gives::<SavedCustomer>().example(r#"{"city": "Springfield"}"#)
    });
    api.put("/customers/{uniqid}", edit, || {
        op("put customer").gives::<SavedCustomer>().note(SAME_AS_PATCH).example(r#"{"city": "Springfield"}"#)
    });
}

async fn list(Caller { tx, shop }: Caller, params: Params) -> Reply {
    if let Some(email) = params.text("email") {
        let email = Email::try_from(email.to_owned()).map_err(|problem| Error::invalid("email", problem))?;
        let found = customers::by_email(&tx, &email).await?.map(|customer| sellix::Customer::new(&customer, &shop));
        return Paging::Sellix.reply("customers", Vec::from_iter(found), None);
    }
    let page = tx.page::<Customer>(Paging::Sellix.request::<Customer>(&params)?).await?;
    Paging::Sellix.reply(
        "customers",
        page.items.iter().map(|customer| sellix::Customer::new(customer, &shop)).collect(),
        page.cursor(),
    )
}

async fn read(Caller { tx, shop }: Caller, Path(id): Path<String>) -> Reply {
    keyed("customer", sellix::Customer::new(&store::find::<Customer>(&tx, &id).await?, &shop))
}

async fn create(caller: Caller, draft: OptionalBody<CustomerDraft>) -> Reply {
    draft.needed_by(|draft| save(caller, None, draft)).await
}

async fn edit(caller: Caller, Path(id): Path<String>, Body(draft): Body<CustomerDraft>) -> Reply {
    let current = store::find(&caller.tx, &id).await?;
    save(caller, Some(current), draft).await
}

#[derive(Serialize, JsonSchema)]
struct SavedCustomer {
    customer_id: CustomerId,
    uniqid: CustomerId,
    customer: sellix::Customer,
}

async fn save(Caller { tx, shop }: Caller, current: Option<Customer>, draft: CustomerDraft) -> Reply {
    let customer = resource::save(&tx, &shop, current, draft).await?;
    let (id, customer) = (customer.id, sellix::Customer::new(&customer, &shop));
    Data::of(&SavedCustomer { customer_id: id, uniqid: id, customer })
}
