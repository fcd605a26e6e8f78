"""What construct lacks, as constructs that mix with its own."""
