"""One file for each result of the paper. Each uses the public interface alone, so a copy of it runs."""
