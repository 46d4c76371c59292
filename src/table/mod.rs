//! One streaming interface to every data format.
