library(testthat)
library(rdcd)

test_check("rdcd")
