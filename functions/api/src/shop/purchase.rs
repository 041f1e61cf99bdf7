//! What a product's page offers, and the reading of its form into the request that the API would make.
