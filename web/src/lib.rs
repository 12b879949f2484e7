//! The workbench and the dashboard.
