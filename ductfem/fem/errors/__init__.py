"""What one mesh's fields prove, and the estimates of their errors."""
