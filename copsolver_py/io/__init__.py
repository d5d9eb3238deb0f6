"""Reading within limits, and writing files together or not at all. It knows neither job."""
