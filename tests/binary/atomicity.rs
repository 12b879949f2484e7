//! `atomicity`.
