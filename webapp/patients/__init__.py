"""Who a patient is: their details, and matching what a person typed to them."""
