//! Which gateway serves a name: the shop's own, then the operator's, then the shop's function, then the sandbox's.

use futures::try_join;
use tillgate_model::{
    Code, Error, Result,
    external::Kind,
    id::ExternalResourceId,
    money::{
        Collector, Currency, GatewayName, Holder, Route,
        gateway_name::{EXTERNAL, SANDBOX},
    },
    sales::Order,
    tenancy::Environment,
};
use tillgate_platform::Tx;

use super::{connections, provider};
use crate::external::Functions;
use crate::money::gateways::{Gateway, sandbox::Sandbox};

/// If nothing else serves this name, any Stripe connection does.
pub(super) const CASH_APP: &str = "CASH_APP";

const SELLIX_NAMES: &str = "PAYPAL STRIPE SKRILL PERFECT_MONEY CASH_APP LEX_HOLDINGS_GROUP PAYDASH BINANCE BITCOIN \
    BITCOIN_LN BITCOIN_CASH LITECOIN ETHEREUM BINANCE_COIN MONERO NANO SOLANA RIPPLE TRON CRONOS CONCORDIUM USDT \
    USDT:ERC20 USDT:BEP20 USDT:TRC20 USDC USDC:ERC20 USDC:BEP20";

pub fn is_sellix_name(name: &GatewayName) -> bool {
    SELLIX_NAMES.split_whitespace().any(|known| known == name.as_str())
}

/// A payment has no account if its API key could not read one. It then matches any connection.
fn is_account(of_payment: &str, connected: &str) -> bool {
    of_payment.is_empty() || of_payment == connected
}

/// False if its connection has been disabled or deleted.
pub async fn takes_new_payments(tx: &Tx, route: &Route) -> Result<bool> {
    let Route::Provider { collector, provider, account } = route else { return Ok(true) };
    let tx = tx.of(Holder::of(tx.owner(), *collector));
    let connection = connections::all(&tx).await?.to(*provider);
    Ok(connection.is_some_and(|found| found.enabled && is_account(account, &found.account)))
}

/// The longer hold that the shop has given its own connection, if it has.
pub async fn stock_hold_minutes(tx: &Tx, route: &Route) -> Result<Option<u32>> {
    let Route::Provider { collector: Collector::Seller, provider, .. } = route else { return Ok(None) };
    let connections = connections::all(&tx.of(Holder::Shop(tx.owner()))).await?;
    Ok(connections.to(*provider).and_then(|connection| connection.stock_hold_minutes))
}

/// A conflict if the connection has been deleted.
pub async fn open(tx: &Tx, route: &Route) -> Result<Box<dyn Gateway>> {
    match route {
        Route::Sandbox if tx.owner().environment == Environment::Sandbox => Ok(Box::new(Sandbox)),
        Route::Sandbox => Err(Code::Conflict.because("The test gateway cannot pay a live order.")),
        Route::Function(_) => Err(Error::internal("a payment function needs an order")),
        Route::Provider { collector, provider, account } => {
            let tx = tx.of(Holder::of(tx.owner(), *collector));
            let connection =
                connections::all(&tx).await?.to(*provider).filter(|found| is_account(account, &found.account));
            let gone = || Code::Conflict.because(format!("The {provider} account is no longer connected."));
            Ok((provider::spec_of(*provider).open)(connections::client_of(&tx, &connection.ok_or_else(gone)?).await?))
        }
    }
}

/// The ways in which a shop can be paid.
pub struct Offer {
    connected: Vec<(GatewayName, Route)>,
    function: Option<ExternalResourceId>,
    is_sandbox: bool,
}

impl Offer {
    pub async fn of(tx: &Tx) -> Result<Self> {
        let (own, operators, functions) =
            try_join!(connected(tx, Collector::Seller), connected(tx, Collector::Operator), Functions::of(tx))?;
        Ok(Self {
            connected: [own, operators].concat(),
            function: functions.get(Kind::Payment).map(|function| function.id),
            is_sandbox: tx.owner().environment == Environment::Sandbox,
        })
    }

    pub fn function(&self) -> Option<Route> {
        self.function.map(Route::Function)
    }

    pub fn route(&self, name: &GatewayName) -> Option<Route> {
        let connected = |name: &str| {
            self.connected.iter().find(|(served, _)| served.as_str() == name).map(|(_, route)| route.clone())
        };
        let sandbox = self.is_sandbox.then_some(Route::Sandbox);
        match name.as_str() {
            SANDBOX => sandbox,
            CASH_APP => connected(CASH_APP).or(self.function()).or(connected("STRIPE")).or(sandbox),
            other => connected(other).or(self.function()).or(sandbox.filter(|_| is_sellix_name(name))),
        }
    }

    /// Like `route`, with a 400 about `field` that lists what is available.
    pub fn require(&self, field: &str, name: &GatewayName) -> Result<Route> {
        self.route(name).ok_or_else(|| self.unserved(field, name))
    }

    pub fn unserved(&self, field: &str, name: &GatewayName) -> Error {
        let names = Vec::from_iter(self.names().iter().map(ToString::to_string)).join(", ");
        let available = match self.is_sandbox {
            true => format!("Available: {names}, and in the sandbox {}", SELLIX_NAMES.replace(' ', ", ")),
            false if names.is_empty() => "None is available: connect one at /v1/gateways".into(),
            false => format!("Available: {names}"),
        };
        Error::invalid(field, format!("names {name}, which nothing serves in this shop. {available}."))
    }

    /// Each gateway once, under its own name.
    pub fn names(&self) -> Vec<GatewayName> {
        let others = [self.function.map(|_| EXTERNAL), self.is_sandbox.then_some(SANDBOX)];
        let all = self.connected.iter().map(|(name, _)| name.clone());
        all.chain(others.into_iter().flatten().map(GatewayName::of)).fold(Vec::new(), |mut names, name| {
            if !names.contains(&name) {
                names.push(name);
            }
            names
        })
    }

    /// Those that a list allows, or all for an empty one. `USDT` in it stands for `USDT:ERC20` and the like.
    pub fn among(&self, listed: &[GatewayName]) -> Vec<GatewayName> {
        if listed.is_empty() {
            return self.names();
        }
        let is_network =
            |name: &GatewayName| !listed.contains(name) && listed.iter().any(|coin| name.is_network_of(coin));
        let served = listed.iter().filter(|name| self.route(name).is_some()).cloned();
        served.chain(self.names().into_iter().filter(is_network)).collect()
    }

    /// Those that an order's invoice accepts, whether or not it has chosen one.
    pub fn accepted_by(&self, order: &Order) -> Vec<GatewayName> {
        let takes_only_dollars = |name: &GatewayName| {
            name.as_str() == CASH_APP && self.route(name).is_some_and(|route| route.provider().is_some())
        };
        let mut names = self.among(&order.invoice.gateways);
        names.retain(|name| order.currency == Currency::USD || !takes_only_dollars(name));
        names
    }

    /// What an order's shopper may choose from. The test gateway pays any sandbox order.
    pub fn choices_for(&self, order: &Order) -> Vec<(GatewayName, Route)> {
        let names = order.invoice.gateway.clone().map_or_else(|| self.accepted_by(order), |chosen| vec![chosen]);
        let mut choices = Vec::from_iter(names.into_iter().filter_map(|name| Some((name.clone(), self.route(&name)?))));
        if self.is_sandbox && choices.iter().all(|(_, route)| *route != Route::Sandbox) {
            choices.push((GatewayName::of(SANDBOX), Route::Sandbox));
        }
        choices
    }
}

pub(crate) async fn connected(tx: &Tx, collector: Collector) -> Result<Vec<(GatewayName, Route)>> {
    let connections = connections::all(&tx.of(Holder::of(tx.owner(), collector))).await?.list;
    let served = connections.into_iter().filter(|connection| connection.enabled).flat_map(|connection| {
        let route = Route::Provider { collector, provider: connection.provider, account: connection.account };
        connection.names.into_iter().map(move |name| (name, route.clone()))
    });
    Ok(served.collect())
}
