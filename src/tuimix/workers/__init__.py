"""Heavy work in processes of its own: analyses, exports, scans and stretching."""
