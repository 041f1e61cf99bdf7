//! What the console reads beyond Sellix's objects: figures over time, and an order's details.

mod figures;
mod orders;
