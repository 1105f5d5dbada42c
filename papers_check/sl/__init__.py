"""Da Silva Soares and Latouche, fluid queues with feedback control."""
