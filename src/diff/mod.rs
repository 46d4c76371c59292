//! Classifies the changes between two dictionaries.
