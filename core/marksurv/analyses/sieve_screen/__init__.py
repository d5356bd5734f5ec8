"""`sieve-screen`: which of many marks efficacy depends on."""
