//! Data movement through coherent caches.
