"""Problems with undirected edges: exact where parity or balance alone decides, else bounded."""
