function path = in_repository(varargin)
    path = fullfile(fileparts(mfilename('fullpath')), '..', '..', '..', varargin{:});
end
